"""Read transcriptions as people have them, and pair them with the lines of their scans."""
