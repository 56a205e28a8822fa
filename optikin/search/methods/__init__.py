"""The search methods, each of which plans rounds of tasks."""
