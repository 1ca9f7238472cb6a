"""The female-only stage model of Herrmann (2004), for any number of stages."""
