"""Files of named arrays: MATLAB workspaces, NumPy files and TDMS."""
