"""`optikin sweep`: how the results change with one or two parameters."""
