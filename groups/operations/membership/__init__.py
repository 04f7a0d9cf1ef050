"""Operations on who is in a group, and on one member."""
