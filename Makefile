# make            build, run the five papers, and verify them
# make large-p    run and verify three later papers, on tests for large p
# make test       run the tests
# make install    put covlab in Go's bin folder
# docs/development.md lists the other targets.

export CGO_ENABLED = 0

PAPERS  := morris2007 morris2007-bias morris2007-extras hutson2014 gokhale1986 fonseca2018 roy1954
LARGE_P := ledoit2002 wang2013 zou2014
OUT     ?= results
FLAGS   ?=
BASE    ?= HEAD
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)
LDFLAGS := -X github.com/covlab/covlab/internal/base/version.stamped=$(VERSION)
COVLAB  := bin/covlab

.PHONY: all build $(PAPERS) large-p $(LARGE_P) caldwell2022 after-the-test recommendations recommendations-large-p recommendations-missing benchmark precise regress test lint lint-scripts promises generate bench dist install clean
.NOTPARALLEL: # each run uses every core

# Git changes the committed reports behind covlab's back, so make tells it to overwrite them.
all: build
	@for study in $(PAPERS); do $(COVLAB) run $$study --out $(OUT)/$$study --overwrite --brief $(FLAGS) || exit; done
	@$(COVLAB) index $(addprefix $(OUT)/,$(PAPERS))

build:
	@go build -ldflags '$(LDFLAGS)' -o $(COVLAB) ./cmd/covlab

large-p: $(LARGE_P)

recommendations-large-p recommendations-missing after-the-test: build # they have nothing to verify against
	$(COVLAB) run $@ --out $(OUT)/$@ --overwrite $(FLAGS)

$(PAPERS) $(LARGE_P) caldwell2022 recommendations benchmark: build
	$(COVLAB) run $@ --out $(OUT)/$@ --overwrite $(FLAGS)
	$(COVLAB) verify $(OUT)/$@

precise:
	$(MAKE) all OUT=precise FLAGS='--scale 100 $(FLAGS)'

regress: build
	@scripts/regress.sh '$(BASE)' $(FLAGS)

# Some tests mostly wait, and most make garbage.
test:
	GOGC=400 go test -timeout 20m -parallel 4 ./...

lint:
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	go vet ./...
	go vet -C internal/numerics/asmgen .
	staticcheck ./...
	cd internal/numerics/asmgen && staticcheck .

# These older files are left as they are.
UNLINTED := bench/baselines/replicate.py bench/baselines/rt.py bench/baselines/rt.R cmd/cli/testdata/anova.R experiments/covtest/testdata/reference.R
scripts_in = $(filter-out $(UNLINTED),$(shell git ls-files --cached --others --exclude-standard '*.$(1)'))

lint-scripts:
	Rscript -e 'found <- unlist(lapply(commandArgs(TRUE), lintr::lint), FALSE); for (one in found) print(one); quit(status = length(found) > 0)' $(call scripts_in,R)
	ruff check --no-cache $(call scripts_in,py)
	mypy --strict --cache-dir /dev/null $(call scripts_in,py)

# The tests hold the released commands, flags, keys and stored runs.
promises:
	@scripts/release.sh check

generate:
	go generate ./...
	go run ./cmd/covlab schema > configs/study.schema.json
	go test ./experiments/covtest -run ManualsLists -update

bench: build
	go run ./bench -covlab $(COVLAB)

dist:
	go run ./scripts/dist -version '$(VERSION)'

install:
	go install -ldflags '$(LDFLAGS)' ./cmd/covlab

# Also drops the papers' checkpoints, so that make computes them again.
clean:
	rm -rf bin dist $(addsuffix /checkpoint.sqlite,$(addprefix $(OUT)/,$(PAPERS) $(LARGE_P)))
