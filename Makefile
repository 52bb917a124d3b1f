# Every target installs what it needs into .venv and .tools. Only Python 3.11+ and make are assumed.
PYTHON ?= python3
ENV ?= dev
ARCHITECTURE ?= arm64

BIN := $(CURDIR)/.venv/bin
UV := $(BIN)/uv
SAM := $(CURDIR)/.tools/sam/bin/sam
# With bytecode, since a shell that sets PYTHONDONTWRITEBYTECODE would compile again at each start.
SYNC := $(UV) pip install --quiet --require-hashes --compile-bytecode
LOCK := $(UV) pip compile --quiet --generate-hashes --no-header --no-annotate

PAGES := layers/mfa/mfa_core/page
JAVASCRIPT := $(wildcard $(PAGES)/*.js $(PAGES)/console/*.js clients/node/src/*.js tools/javascript/*.js)
JS_BIN := tools/javascript/node_modules/.bin
PRETTIER := $(JS_BIN)/prettier --config tools/javascript/prettier.json --log-level warn $(JAVASCRIPT)

on = $(filter-out 0 n N no No NO false False FALSE off Off OFF,$(1))

export PATH := $(BIN):$(PATH)
export SAM_CLI_TELEMETRY := 0

.PHONY: run example node demo test test-slow test-gates test-all lint javascript build invoke start-api deploy package rehearse stand-ins others-tools nginx bench openapi lock install sam clean

run: install ## Serve the whole stack on 127.0.0.1
	@$(BIN)/mfa serve $(ARGS)

demo: install ## Walk through set up, confirm, sign in and disable
	@$(BIN)/mfa demo

example: install $(if $(filter express nextjs,$(NAME)),examples/$(NAME)/node_modules) ## NAME is a folder of examples/; needs `make run`
	@$(BIN)/python examples/run.py $(NAME) $(ARGS)

test: install ## Run the quick tests
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow" $(ARGS)

test-slow: install sam node nginx .tools/checkov/.done examples/deploy/cdk/node_modules ## Run the others: faults, fuzzing, Chromium and the built artifact
	$(BIN)/pytest -n 2 --dist loadfile -m slow $(ARGS)

test-gates: install node ## Pack both gates, install them elsewhere, and hold each adapter to the rules
	$(BIN)/pytest tests/gates -n 2 --dist loadgroup $(ARGS)

test-all: test test-slow test-gates

lint: install clients/node/node_modules tools/javascript/node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	@$(JS_BIN)/eslint --config tools/javascript/eslint.config.js $(JAVASCRIPT)
	@$(PRETTIER) --check
	node tools/javascript/bundle.js $(PAGES) --check
	cd clients/node && npm run --silent lint

javascript: clients/node/node_modules tools/javascript/node_modules ## Format the JavaScript, and rewrite the pages' bundles and the Node.js package's copies
	@$(PRETTIER) --write
	node tools/javascript/bundle.js $(PAGES)
	cd clients/node && npm run --silent build

build: sam ## Build for the samconfig.toml environment ENV
	$(SAM) build --config-env $(ENV)

invoke: install sam ## Run EVENT, a file of events/, by `sam local invoke`; needs Docker or podman
	@$(BIN)/python -m mfa_dev.sam_local invoke --event=$(EVENT) $(SAM_LOCAL) -- $(ARGS)

start-api: install sam ## Serve the built functions by `sam local start-api`; needs Docker or podman
	@$(BIN)/python -m mfa_dev.sam_local start-api $(SAM_LOCAL) -- $(ARGS)

deploy: install sam ## Build and deploy to the AWS account of your shell
	$(BIN)/python -m mfa_tools.deploy $(ENV) --sam=$(SAM) $(if $(call on,$(SNAPSTART)),--snapstart) $(if $(call on,$(YES)),--yes) $(if $(APPS),--apps=$(APPS)) $(if $(COMMIT),--commit=$(COMMIT)) -- $(ARGS)

package: install sam ## Build for ARCHITECTURE, upload to BUCKET, and print the template's URL
	@$(BIN)/python -m mfa_tools.deploy.package --bucket=$(BUCKET) --architecture=$(ARCHITECTURE)

rehearse: install sam stand-ins others-tools .tools/arm64/.done ## Deploy, upgrade and race on MiniStack and DynamoDB Local; run `sam local` on podman
	$(BIN)/python -m mfa_dev.rehearsal $(ARGS)

bench: install sam stand-ins ## Measure the built artifact; ARGS names the parts to run
	$(BIN)/python -m benchmarks $(ARGS)

openapi: install ## Rewrite the OpenAPI file and the template's route lists after a change of routes
	$(BIN)/python -m mfa_dev.generate.route_lists
	$(BIN)/python -m mfa_dev.generate.openapi > functions/public_api/openapi.json

lock: $(UV) ## Pin the requirements again; ARGS=--upgrade takes newer versions
	$(LOCK) $(ARGS) --python-version 3.13 --python-platform linux layers/mfa/requirements.in -o layers/mfa/requirements.txt
	$(LOCK) $(ARGS) --python-version 3.11 --universal -c layers/mfa/requirements.txt pyproject.toml requirements/dev.in -o requirements/dev.txt
	for name in uv sam awscli checkov; do \
		$(LOCK) $(ARGS) --python-version 3.11 --universal requirements/$$name.in -o requirements/$$name.txt || exit; \
	done
	for name in runtime-client peer ministack; do \
		$(LOCK) $(ARGS) --python-version 3.13 --python-platform linux requirements/$$name.in -o requirements/$$name.txt || exit; \
	done

install: .venv/.done
sam: .tools/sam/.done
node: tools/javascript/node_modules clients/node/node_modules examples/express/node_modules examples/nextjs/node_modules tests/node/node_modules
nginx: .tools/nginx/.done
stand-ins: .tools/ministack/.done tests/rehearsal/node_modules
others-tools: .tools/awscli/.done .tools/tofu/.done examples/deploy/cdk/node_modules

.tools/tofu/.done:
	micromamba create --quiet --yes --prefix $(CURDIR)/$(@D) --override-channels --channel conda-forge opentofu=1.11 terraform-provider-aws=6
	@touch $@

# Lambda's Python and glibc for arm64, and qemu to run them on x86_64.
.tools/arm64/.done: | .venv/.done
	micromamba create --quiet --yes --prefix $(CURDIR)/$(@D)/env --override-channels --channel conda-forge --platform linux-aarch64 python=3.13 sysroot_linux-aarch64=2.34
	"$$($(BIN)/python -c 'import build_layer; print(build_layer.runtime_python())')" -m compileall -q -j0 -x '/test|site-packages' $(@D)/env/lib/python3.13
	cd $(@D) && apt-get -qq download qemu-user-static && dpkg -x qemu-user-static_*.deb qemu
	@touch $@

# Unpacked and not installed, since Debian's package would start a server.
.tools/nginx/.done:
	mkdir -p $(@D)
	command -v nginx >/dev/null || ! command -v apt-get >/dev/null || (cd $(@D) && apt-get -qq download nginx && dpkg -x nginx_*.deb .)
	@touch $@

# It runs the functions with its own Python, so that must be Lambda's.
.tools/ministack/.done: requirements/ministack.txt | .venv/.done
	$(UV) venv --quiet --allow-existing --python "$$($(BIN)/python -c 'import build_layer; print(build_layer.runtime_python())')" $(@D)
	$(SYNC) --python $(@D)/bin/python -r $<
	@touch $@

# The examples have a copy of the gate.
examples/express/node_modules examples/nextjs/node_modules: $(wildcard clients/node/src/*)

%/node_modules: %/package-lock.json
	cd $* && npm ci --loglevel=error
	@touch $@

$(UV):
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --require-hashes -r requirements/uv.txt

.venv/.done: requirements/dev.txt pyproject.toml | $(UV)
	$(SYNC) --python $(BIN)/python -r requirements/dev.txt
	$(UV) pip install --quiet --python $(BIN)/python --no-deps --editable . --editable clients/python
	@touch $@

.tools/sam/.done .tools/awscli/.done .tools/checkov/.done: .tools/%/.done: requirements/%.txt | $(UV)
	$(UV) venv --quiet --allow-existing --python $(BIN)/python $(@D)
	$(SYNC) --python $(@D)/bin/python -r $<
	@touch $@

clean:
	rm -rf .venv .tools .aws-sam clients/node/node_modules tools/*/node_modules examples/*/node_modules examples/deploy/cdk/node_modules examples/*/.next tests/*/node_modules
