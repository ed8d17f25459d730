"""The paper's section V: BICM capacities, density evolution, and the error rate they predict."""

from ..reliability.bicm import mutual_information
from .prediction import Prediction, predict, predicted_threshold_db

__all__ = ["Prediction", "mutual_information", "predict", "predicted_threshold_db"]
