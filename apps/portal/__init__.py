"""The pages and the API, made from the declarations. Other apps describe their records in `presentation.py`."""
