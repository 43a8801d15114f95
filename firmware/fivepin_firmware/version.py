"""The one version of the firmware and the tools."""

VERSION = "0.1.0"
