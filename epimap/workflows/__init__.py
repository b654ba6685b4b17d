"""Users' whole tasks, which the commands, the API and the window share."""
