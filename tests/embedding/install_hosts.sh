#!/usr/bin/env bash
# Installs the hosts that the embedding tests run the examples on. Name one, or get both.
set -euo pipefail
cd "$(dirname "$0")/../.."

hosts=("$@")
[ $# -gt 0 ] || hosts=(node oldest)
for host in "${hosts[@]}"; do
  case $host in
    node)
      (cd examples/node && npm install --ignore-scripts --no-audit --no-fund) ;;
    oldest)
      # onnxruntime 1.16 has no wheels past Python 3.11. Its dependencies but numpy serve only its tools.
      "${PYTHON:-python3}" -m venv .venv-oldest
      .venv-oldest/bin/pip install --quiet --no-deps --no-compile onnxruntime==1.16.3 numpy==1.26.4 ;;
    *)
      echo "Unknown host '$host'. Give node, oldest or nothing." >&2
      exit 2 ;;
  esac
done
