"""Taking a whole import of usage back, and seeing first what that changes."""
