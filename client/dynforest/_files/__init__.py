"""Other people's files and libraries, in and out.

In:   source (bytes, text) -> formats (which reader) -> a reader -> EdgeSet -> plan (kind, rows)
Out:  Contents -> a writer

A reader never guesses silently. What it chose goes into the summary, and where a file can be read
in two ways it stops with the line, the cause and the option that settles it.
"""
