"""Whether all usage has come: what a source should send, what it did, and what is amiss."""
