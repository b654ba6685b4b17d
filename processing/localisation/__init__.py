"""Where on the atlas an injury lies, or a beat starts."""
