"""Where records come from: files, archives and servers, in UNIMARC or in other formats."""
