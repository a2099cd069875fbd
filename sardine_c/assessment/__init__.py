"""What the sardine and anchovy models share: settings, the fit, the posterior, the run folder."""
