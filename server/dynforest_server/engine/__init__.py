"""Named forests, their commit order and their history. Every door leads here."""
