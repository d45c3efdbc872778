package setting_test

import (
	"errors"
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/testkit"
)

func TestResolveGivesCanonicalText(t *testing.T) {
	for _, c := range []struct {
		spec       setting.Spec
		text, want string
	}{
		{setting.Spec{}, " 5e-1", "0.5"},
		{setting.Spec{}, "−0.0", "0"},
		{setting.Spec{}, "0.0000000001", "1e-10"},
		{setting.Spec{Kind: setting.Integer}, "1e3", "1000"},
		{setting.Spec{Range: setting.Between(0, 1)}, "1", "1"},
		{setting.Spec{Kind: setting.Word, Choices: []string{"type-h"}}, "Type_H", "type-h"},
		{setting.Spec{Kind: setting.Word}, "As Written", "As Written"},
		{setting.Spec{Kind: setting.Integers}, "2.0  3", "2 3"},
		{setting.Spec{Kind: setting.Matrix}, "1 .5;0.50 2", "1 0.5; 0.5 2"},
		{setting.Spec{Kind: setting.Groups}, "[{sigma2:2,n: 9},{}]", "{n: 9, sigma2: 2}, {}"},
	} {
		c.spec.Name = "x"
		got, err := setting.Resolve([]setting.Spec{c.spec}, setting.Values{"x": c.text})
		if err != nil || got["x"] != c.want {
			t.Errorf("%q gives %q and %v, want %q", c.text, got["x"], err, c.want)
		}
	}
}

func TestResolveBlamesTheSetting(t *testing.T) {
	for _, c := range []struct {
		spec       setting.Spec
		text, want string
	}{
		{setting.Spec{Doc: "the spread"}, "", "missing; add it (the spread)"},
		{setting.Spec{}, "NaN", "not a number"},
		{setting.Spec{}, "1 2", "not a number"},
		{setting.Spec{Kind: setting.Integer}, "2.5", "whole number"},
		{setting.Spec{Kind: setting.Integer}, "1e17", "whole number"},
		{setting.Spec{Range: setting.Inside(0, 1)}, "1", "above 0 and below 1"},
		{setting.Spec{Range: setting.Positive()}, "0", "must be above 0, not 0"},
		{setting.Spec{Kind: setting.Numbers, Range: setting.Between(0, 1)}, "0 2", "from 0 to 1, not 2"},
		{setting.Spec{Kind: setting.Word, Choices: []string{"median"}}, "medain", `did you mean "median"`},
		{setting.Spec{Kind: setting.Matrix}, "1 0; 0", "square"},
		{setting.Spec{Kind: setting.Matrix}, "1 0; 1 1", "symmetric"},
		{setting.Spec{Kind: setting.Groups}, "13 27", "in braces"},
		{setting.Spec{Kind: setting.Groups}, "{n: 13", "in braces"},
		{setting.Spec{Kind: setting.Groups}, "{n}, {n: 2}", "in braces"},
		{setting.Spec{Kind: setting.Groups}, "{n: 1, n: 2}", "in braces"},
	} {
		c.spec.Name = "x"
		_, err := setting.Resolve([]setting.Spec{c.spec}, setting.Values{"x": c.text})
		testkit.Fails(t, err, c.want)
		var culprit *setting.Error
		if !errors.As(err, &culprit) || culprit.Name != "x" {
			t.Errorf("%q: %v names no setting", c.text, err)
		}
	}
}

func TestResolveFillsInDefaultsAndLeavesOutTheRest(t *testing.T) {
	specs := []setting.Spec{{Name: "a", Default: "1.0"}, {Name: "b", Default: "2"}, {Name: "c", Optional: true}}
	got, err := setting.Resolve(specs, setting.Values{"b": "3", "other": "4"})
	testkit.Check(t, err)
	if want := `a="1" b="3" `; got.String() != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAccessors(t *testing.T) {
	v := setting.Values{"m": "1 0.5; 0.5 2", "list": "2 3", "run": `Rscript "my file.R" -q`}
	if !slices.Equal(v.Floats("m"), []float64{1, 0.5, 0.5, 2}) || !slices.Equal(v.Ints("list"), []int{2, 3}) {
		t.Errorf("%v, %v", v.Floats("m"), v.Ints("list"))
	}
	if got := v.Words("run"); !slices.Equal(got, []string{"Rscript", "my file.R", "-q"}) {
		t.Errorf("%q", got)
	}
	if v.Float("absent") != 0 || v.Words("absent") != nil || v.Groups("list") != nil {
		t.Error("a setting that is absent, or of another kind, has a value")
	}
}

func TestFormatLosesNothing(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		x := rapid.Float64().Draw(t, "x")
		if got := (setting.Values{"x": setting.Format(x)}).Float("x"); got != x {
			t.Fatalf("%v comes back as %v", x, got)
		}
	})
}

func TestGroupsComeBackWhateverTheirValuesHold(t *testing.T) {
	value := rapid.StringMatching(`[a-z0-9{"]([a-z0-9 ,:;{}"\[\]]*[a-z0-9}\]"])?`)
	group := rapid.MapOf(rapid.StringMatching(`[a-z][a-z0-9-]{0,3}`), value)
	testkit.Property(t, func(t *rapid.T) {
		var groups []setting.Values
		for _, g := range rapid.SliceOfN(group, 1, 3).Draw(t, "groups") {
			groups = append(groups, g)
		}
		text := setting.FormatGroups(groups...)
		got := setting.Values{"groups": text}.Groups("groups")
		if !slices.EqualFunc(got, groups, maps.Equal) {
			t.Fatalf("%s comes back as %v", text, got)
		}
	})
}

func TestAMatrixMayBeAsymmetricByRoundingErrorAlone(t *testing.T) {
	specs := []setting.Spec{{Name: "sigma", Kind: setting.Matrix}}
	got, err := setting.Resolve(specs, setting.Values{"sigma": "4e6 1.0000001 0; 1 4e6 1e-20; 0 0 1"})
	if err != nil || got["sigma"] != "4000000 1 0; 1 4000000 0; 0 0 1" {
		t.Errorf("%q, %v", got["sigma"], err)
	}
	if _, err := setting.Resolve(specs, setting.Values{"sigma": "4 1.0000001; 1 4"}); err == nil {
		t.Error("a difference in the eighth digit is taken for rounding error")
	}
}
