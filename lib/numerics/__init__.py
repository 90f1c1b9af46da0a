"""The bivariate normal distribution, quadrature, convolution and argument checks. Knows no finance."""
