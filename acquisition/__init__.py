"""The link to the trolley: its protocol, the demultiplexer and the driver."""
