"""Work on labelled recordings, which stands above the measures: scoring them, and fitting."""
