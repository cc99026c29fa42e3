"""Small things that every part needs: errors, places, text and files."""
