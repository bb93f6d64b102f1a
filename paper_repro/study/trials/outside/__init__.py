"""The test of the default method on other people's problems. docs/protocols.md has its rules."""
