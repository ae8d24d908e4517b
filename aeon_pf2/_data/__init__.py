"""Users' data: reading, checking, cutting and holding it out."""
