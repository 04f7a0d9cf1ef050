"""The embedded database, the brokers, backups, and the processes of `serve`."""
