package experiments

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/pipeline/kind"
	"github.com/covlab/covlab/internal/testkit"
)

// ownerOf has the path by which each map, slice and pointer was first reached.
type ownerOf map[uintptr]string

func (owners ownerOf) visit(t *testing.T, path string, v reflect.Value) {
	isReference := v.Kind() == reflect.Map || v.Kind() == reflect.Pointer || v.Kind() == reflect.Slice && v.Len() > 0
	if isReference && !v.IsNil() {
		if first, shared := owners[v.Pointer()]; shared {
			t.Fatalf("a change to %s would change %s too", path, first)
		}
		owners[v.Pointer()] = path
	}
	switch v.Kind() {
	case reflect.Pointer:
		if !v.IsNil() {
			owners.visit(t, path, v.Elem())
		}
	case reflect.Struct:
		for i := range v.NumField() {
			owners.visit(t, path+"."+v.Type().Field(i).Name, v.Field(i))
		}
	case reflect.Slice, reflect.Map:
		for key, item := range v.Seq2() {
			owners.visit(t, fmt.Sprintf("%s[%v]", path, key), item)
		}
	}
}

func TestNoTwoPartsOfALoadedStudyShareAnything(t *testing.T) {
	program := edited("clrt", "{use: command, run: [sh], nulls: [compound-symmetry]}")
	names := append(Bundled(), testkit.Write(t, t.TempDir(), "program.yaml", program))
	for _, name := range names {
		plan, err := Load(name, Overrides{})
		testkit.Check(t, err)
		ownerOf{}.visit(t, name, reflect.ValueOf(plan))
	}
}

func TestTheKeysBesideSettingsAreReserved(t *testing.T) {
	rate := kind.Of(&study.Experiment{Kind: study.Rate}).About()
	blocks := slices.Collect(maps.Keys(blockOf))
	for _, key := range slices.Concat(specs.Names(studyKeys), studyBlocks, commonKeys, blocks, specs.Names(rate.Keys)) {
		isLater := key == aimsKey.Name || key == string(kind.AdjustBy) // to reserve those would make a released program panic
		if !specs.IsReserved(key) && !isLater {
			t.Errorf("a user's truth could have a setting called %s", key)
		}
	}
}

func TestAnEntryOfNullsThatMatchesNothingIsToldOf(t *testing.T) {
	plan, err := loadText(t, `tests:
  - use: command
    run: [sh, base.yaml]
    nulls:
      - sphericity
      - {truth: ar1, rho: 0}
hypothesis: diagonal
n: 9
p: 3
experiments: [{truth: ar1, rho: 0.5}, {truth: sphericity}]`)
	testkit.Check(t, err)
	if len(plan.Warnings) != 1 {
		t.Fatal(plan.Warnings)
	}
	testkit.Contains(t, plan.Warnings[0], "study.yaml:6:", "matches no scenario")
}

func TestOnlyPicksGroupsInAnySpelling(t *testing.T) {
	text := edited("p: 3", "p: 3\n    groups: [[{}, {n: 7, sigma2: 2}], [{}, {}]]")
	for _, groups := range []string{"{}, {n: 7, sigma2: 2}", "[{},{sigma2:2.0,N:7}]"} {
		plan, err := loadText(t, text, "groups="+groups, "n=5")
		testkit.Check(t, err)
		if plan.Scenarios() != 1 || !strings.Contains(plan.Experiments[0].Scenarios[0].Settings["groups"], "7") {
			t.Errorf("%s picks %d scenarios", groups, plan.Scenarios())
		}
	}
	_, err := loadText(t, text, "groups={}, {n: 8}")
	testkit.Fails(t, err, `"{}, {n: 8}"; the study has: [{}, {n: 7, sigma2: 2}], [{}, {}]`)
}

func TestOnlyPicksTheScenariosWithoutGroups(t *testing.T) {
	plan, err := loadText(t, edited("p: 3", "p: 3\n    cases: [{}, {groups: [{}, {}]}]"), "groups=[]", "n=5")
	testkit.Check(t, err)
	if plan.Scenarios() != 1 || plan.Experiments[0].Scenarios[0].Settings["groups"] != "" {
		t.Errorf("it picks %d scenarios, from %v", plan.Scenarios(), plan.Experiments[0].Scenarios[0].Settings)
	}
}

func TestNullsOutsideAScriptIsShownItsPlace(t *testing.T) {
	_, err := loadText(t, edited("p: 3", "p: 3\n    nulls: [ar1]"))
	testkit.Fails(t, err, "it goes in a script's entry of tests")
}

func TestAPatternHoldsIfEachGroupHasIt(t *testing.T) {
	for settings, isNull := range map[string]bool{
		"hypothesis: sphericity, tests: [clrt], groups: [{}, {sigma2: 9}]":            true,
		"hypothesis: sphericity, tests: [clrt], groups: [{}, {}]":                     true,
		"hypothesis: sphericity, tests: [clrt], groups: [{}, {truth: ar1, rho: 0.5}]": false,
		"hypothesis: equal-covariances, tests: [box-m], groups: [{}, {sigma2: 9}]":    false,
	} {
		plan, err := loadText(t, "experiments: [{truth: sphericity, n: 9, p: 3, "+settings+"}]")
		testkit.Check(t, err)
		if got := plan.Experiments[0].Scenarios[0].Cells[0].Null; got != isNull || plan.Warnings != nil {
			t.Errorf("%s: null is %v, with the warnings %q", settings, got, plan.Warnings)
		}
	}
}
