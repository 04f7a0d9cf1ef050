"""The rows that Asterisk and FreeSWITCH log, as calls. See docs/switches.md."""
