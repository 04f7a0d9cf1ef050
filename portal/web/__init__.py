"""What all pages share: middleware, form fields, paging and downloads."""
