"""Credit notes and complaints."""
