#!/usr/bin/env bash
# Builds the wheel and does the main job with it, outside the checkout.
set -euo pipefail
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT

python3 -m venv "$scratch/env"
pip=("$scratch/env/bin/python" -m pip --quiet --disable-pip-version-check)
"${pip[@]}" wheel --no-deps --wheel-dir "$scratch" "$(dirname "$0")/.."
"${pip[@]}" install --no-compile -c "$(dirname "$0")/constraints.txt" "$scratch"/*.whl

"$(dirname "$0")/main_job.sh" "$scratch"
echo "The wheel works."
