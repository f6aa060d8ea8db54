"""The EasyEnsemble forecaster: training, model files, batch and streaming forecasts."""
