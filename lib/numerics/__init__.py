"""The bivariate normal distribution, quadrature, convolution, argument checks and progress. Knows no finance."""
