"""Several terms at once: `prelu_anova`. docs/anova.md says what each kind of term tests."""
