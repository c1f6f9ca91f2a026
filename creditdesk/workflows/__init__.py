"""What a user does, shared by the window, the command line and the Python interface."""
