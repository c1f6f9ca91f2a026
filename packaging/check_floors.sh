#!/usr/bin/env bash
# Does the main job on the oldest Python and the lowest versions that pyproject.toml allows. Needs uv.
set -euo pipefail
project="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT

uv venv --quiet --python 3.11 "$scratch/env"
install=(uv pip install --python "$scratch/env")
"${install[@]}" --resolution lowest-direct --only-binary :all: -r "$project/pyproject.toml" --extra postgres
"${install[@]}" --quiet --no-deps "$project"

"$project/packaging/main_job.sh" "$scratch"
echo "The lowest versions work."
