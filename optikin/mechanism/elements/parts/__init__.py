"""The real parts that links, pins and shafts are made of: bars, bearings and shafts."""
