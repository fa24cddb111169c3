"""Made-up pages and lines whose text is known, for `train --font`, the bundled models and tests."""
