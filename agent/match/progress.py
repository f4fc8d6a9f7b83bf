from plumbing.progress import warnings_on as warnings_on
