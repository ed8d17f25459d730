"""Gateware that knows no core: logic, streams, pipelines, CRCs and fixed-point words."""
