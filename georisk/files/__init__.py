"""Files as people save them, turned into plain tables and documents."""
