"""Made-up shapes with known answers, for the bundled samples and for tests."""
