"""Published campaigns and cases. README.md gives their credit and caveats."""
