"""Results as files to hand over: self-contained HTML, and JUnit XML."""
