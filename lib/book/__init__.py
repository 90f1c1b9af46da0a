"""Building the site and opening the chapters. Used through the command `cdo-book`."""
