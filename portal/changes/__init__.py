"""The forms of changes, which the portal and the back office share."""
