"""`cdo-book handouts`: class notebooks, made from the exercises in the chapters."""
