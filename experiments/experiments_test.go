package experiments

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"golang.org/x/text/encoding/unicode"
	"gopkg.in/yaml.v3"

	"github.com/covlab/covlab/configs"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/testkit"
)

const base = `name: base
experiments:
  - name: size
    hypothesis: compound-symmetry
    truth: compound-symmetry
    n: [5, 10]
    p: 3
    rho: 0.5
    tests: [rt, clrt]
`

func loadText(t *testing.T, text string, only ...string) (*study.Study, error) {
	t.Helper()
	dir := t.TempDir()
	testkit.Write(t, dir, "base.yaml", base)
	return Load(testkit.Write(t, dir, "study.yaml", text), Overrides{Only: only})
}

func edited(old, new string) string { return strings.Replace(base, old, new, 1) }

// cellsOf lists each cell by its values of keys.
func cellsOf(t *testing.T, text string, keys ...string) string {
	t.Helper()
	plan, err := loadText(t, text)
	testkit.Check(t, err)
	var cells []string
	for site := range plan.Sites() {
		var values []string
		for _, key := range keys {
			values = append(values, site.Get(key))
		}
		cells = append(cells, strings.Join(values, "/"))
	}
	return strings.Join(slices.Compact(cells), ", ")
}

func TestGrids(t *testing.T) {
	for _, c := range []struct{ text, keys, want string }{
		{base, "n test sigma2 distribution", "5/rt/1/normal, 5/clrt/1/normal, 10/rt/1/normal, 10/clrt/1/normal"},
		{edited("rho: 0.5", "rho: [{from: -0.1, to: 0.3, step: 0.1}, 0.90]"), "n rho", "5/-0.1, 5/0, 5/0.1, 5/0.2, 5/0.3, 5/0.9, 10/-0.1, 10/0, 10/0.1, 10/0.2, 10/0.3, 10/0.9"},
		{edited("p: 3", "cases: [{p: 3}, {p: 4, sigma2: [4, 9]}]"), "n p sigma2", "5/3/1, 5/4/4, 5/4/9, 10/3/1, 10/4/4, 10/4/9"},
		{strings.Replace(edited("p: 3", "blocks: [2, 3]"), "truth: compound-symmetry", "truth: blocks", 1), "blocks p theta", "2 3/5/0"},
		{strings.Replace(edited("p: 3", "blocks: [[1, 2], [5, 5]]"), "truth: compound-symmetry", "truth: blocks", 1), "blocks p", "1 2/3, 5 5/10, 1 2/3, 5 5/10"},
		{edited("n: [5, 10]", "n: 5\n    distribution: [normal, t]\n    df: [3, 8]"), "distribution df", "normal/, t/3, t/8"},
		{edited("n: [5, 10]", "n: 5\n    permutations: [99, 199]"), "permutations", "99, 199"},
		{edited("rho: 0.5", "rho: [0.5, -0.9]\n    exclude: [{rho: -0.9}, {n: 10, test: rt, sigma2: 1.0}]"), "n rho test", "5/0.5/rt, 5/0.5/clrt, 10/0.5/clrt"},
		{edited("[rt, clrt]", "[{use: pt, as: mine, when: {n: 5}}, {use: rt, as: mine, when: {n: 10}}]"), "n test", "5/mine, 10/mine"},
		{edited("p: 3", "cases: [{p: 3}, {p: 4}]\n    exclude: [{p: 4}]"), "p", "3"},
		{edited("n: [5, 10]", "groups: [[{n: 5}, {n: 6}], [{n: 5}, {n: 7.0}]]\n    exclude: [{groups: [{n: 5}, {n: 7}]}]"), "groups n", "{n: 5}, {n: 6}/"},
		{edited("n: [5, 10]", "n: 5\n    distribution: [normal, t]\n    groups: [{df: 3}, {df: 9}]"), "groups", "{}, {}, {df: 3}, {df: 9}"},
		{"extends: base.yaml\nexperiments: [{name: size, n: [10, 50]}]", "n test", "10/rt, 10/clrt, 50/rt, 50/clrt"},
		{"extends: base.yaml\nn: 7\nadd-tests: [lrt]", "n test", "7/rt, 7/clrt, 7/lrt"},
		{"extends: base.yaml\nexperiments: [{name: size, truth: sphericity}]", "truth rho", "sphericity/"},
		{"extends: morris2007\ninherit: [6.1.2]\nn: 50\np: 4\nd: 1\ndistribution: t\ndf: 5\ntests: [rt]", "experiment n", "6.1.2/50"},
	} {
		if got := cellsOf(t, c.text, strings.Fields(c.keys)...); got != c.want {
			t.Errorf("%s\ngot  %s\nwant %s", c.text, got, c.want)
		}
	}
}

func TestErrorsNameTheFileTheLineAndARemedy(t *testing.T) {
	bomb := "define:\n  - &a [1, 1, 1, 1, 1, 1, 1, 1, 1]\n"
	for name := 'b'; name < 'm'; name++ {
		bomb += fmt.Sprintf("  - &%c [%s1]\n", name, strings.Repeat(fmt.Sprintf("*%c, ", name-1), 9))
	}
	for _, c := range []struct{ text, place, want string }{
		{edited("rho:", "rh:"), ":8:", `did you mean "rho"`},
		{edited("name: base", "replicats: 5"), ":1:", `did you mean "replicates"`},
		{edited("truth: compound-symmetry", "truth: compound-symetry"), ":5:", `did you mean "compound-symmetry"`},
		{edited("clrt", "clrtt"), ":9:", `did you mean "clrt"`},
		{edited("clrt", "{use: rt, as: x, permutation: 9}"), ":9:", `did you mean "permutations"`},
		{edited("clrt", "rt"), ":9:", `another name with "as"`},
		{edited("clrt", "hutson"), ":9:", "rho0: missing"},
		{edited("rho: 0.5", "rho: 0.5\n    gamma: 2"), ":9:", "nothing uses gamma here: it is read by truth arma, truth type-h"},
		{edited("rho: 0.5", "rho: -0.7"), ":5:", "not positive definite at truth=compound-symmetry p=3 sigma2=1 rho=-0.7"},
		{edited("rho: 0.5", "rho: 1.5"), ":8:", "below 1"},
		{edited("rho: 0.5", "rho: 0,5"), ":8:", "not a number"},
		{edited("rho: 0.5", "rho: .nan"), ":8:", "not a number"},
		{edited("rho: 0.5", "rho: []"), ":8:", "empty"},
		{edited("rho: 0.5", "rho: {from: 0.1, to: 0.5, step: -1}"), ":8:", "change the step"},
		{edited("rho: 0.5", "rho: {from: 0, to: 0.5, step: 1e-12}"), ":8:", "larger step"},
		{edited("    rho: 0.5\n", ""), ":5:", "rho: missing"},
		{edited("p: 3", "p: 2.5"), ":7:", "whole number"},
		{edited("p: 3", "p: 100000"), ":7:", "from 2 to 500"},
		{edited("p: 3", "p: 3\n    P: 4"), ":8:", "given twice"},
		{edited("p: 3", "p: {from: 2, to: 500}\n    sigma2: {from: 1, to: 1000}"), ":8:", "beyond 200000 scenarios"},
		{edited("p: 3", "p: 3\n    table: {rows: [gamma]}"), ":8:", `no "gamma"`},
		{edited("p: 3", "p: 3\n    plot: {kind: p-values}"), ":8:", "keep: p-values"},
		{edited("p: 3", "p: 3\n    vary: rho"), ":8:", "does not use vary"},
		{edited("p: 3", "p: 3\n    distribution: vale-maurelli\n    skewness: 2\n    kurtosis: 3"), ":10:", "no polynomial"},
		{edited("clrt", "{use: command, run: [Rscript, gone.R]}"), ":9:", "gone.R"},
		{edited("    n:", "\tn:"), ":", "spaces, not tabs"},
		{edited("n: [5, 10]", "groups: [{n: 5}]"), ":6:", "at least two"},
		{edited("n: [5, 10]", "groups: [5, 10]"), ":6:", "each group's own settings"},
		{edited("n: [5, 10]", "groups: [{n: 5}, {}]"), ":6:", "in group 2, n: missing"},
		{edited("n: [5, 10]", "groups: [{n: 5}, {n: [5, 6]}]"), ":6:", "several lists of groups"},
		{edited("n: [5, 10]", "groups: [{n: 5}, {n: 5, p: 4}]"), ":6:", "give all groups the same"},
		{edited("n: [5, 10]", "groups: [{n: 5}, {n: 5, rho: -0.7}]"), ":6:", "in group 2, the covariance matrix Σ is not positive definite"},
		{edited("n: [5, 10]", "groups: [{n: 5}, {n: 5, sigam2: 2}]"), ":6:", `did you mean "sigma2"`},
		{edited("n: [5, 10]", "groups: [{n: 5}, {n: 5, df: 2}]"), ":6:", "nothing uses df"},
		{edited("p: 3", "p: 3\n    groups: [{n: 5}, {n: 6}]"), ":6:", "nothing uses n"},
		{edited("p: 3", "p: 3\n    kind: exact-power\n    groups: [{}, {}]"), ":9:", "kind exact-power cannot have them"},
		{edited("clrt", "{use: command, run: [mine], hypothesis: tapered}"), ":9:", "as in nulls: [sphericity]"},
		{edited("clrt", "{use: command, run: [mine], hypothesis: banded, nulls: [ar2]}"), ":9:", `did you mean "ar1"`},
		{edited("clrt", "{use: command, run: [mine], hypothesis: 'a;b', nulls: [ar1]}"), ":9:", "only letters, digits and hyphens"},
		{edited("clrt", "{use: clrt, nulls: [ar1]}"), ":9:", "nulls cannot stand in the options of clrt"},
		{base + "alpha: [0.05, 5]", ":10:", "below 1"},
		{base + "published: gone.csv", ":10:", "no such file"},
		{base + "---\nname: two", ":10:", "second YAML document"},
		{base + "---\n---\nname: three", ":11:", "second YAML document"},
		{base + "---\n# nothing\n...\n---\nseed: 2", ":13:", "second YAML document"},
		{base + "...\nseed: 2", ":", "not valid YAML"},
		{"%YAML 1.2\n---\n" + edited("rho:", "rh:"), ":10:", `did you mean "rho"`},
		{"extends: study.yaml", ":1:", "circle"},
		{"extends: moris2007", ":1:", `did you mean "morris2007"`},
		{"", ":", "covlab init"},
		{bomb, ":", "more than 1000000 values"},
		{"define: &a [*a]", ":1:", "nested more than 32"},
		{"define: " + strings.Repeat("[", 50) + strings.Repeat("]", 50), ":1:", "nested more than 32"},
	} {
		_, err := loadText(t, c.text)
		testkit.Fails(t, err, "study.yaml"+c.place, c.want)
		if !errors.Is(err, study.ErrBadInput) {
			t.Errorf("not marked as bad input: %v", err)
		}
	}
}

func TestSpellingChangesNoKey(t *testing.T) {
	want, err := loadText(t, base)
	testkit.Check(t, err)
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(base)
	for _, text := range []string{utf16, "\ufeff" + strings.ReplaceAll(base, "\n", "\r\n"), base + "# caf\xe9\n",
		"%YAML 1.2\n---\n" + base, "# A study\r\n%YAML  1.2 # today's\r\n---\r\n" + base + "...\n", "---\n---\n" + base + "---\n",
		edited("truth: compound-symmetry", "Truth: Compound_Symmetry"), edited("[rt, clrt]", "[RT, {use: CLRT}]"),
		edited("rho: 0.5", "rho: 5e-1\n    sigma2: 1.0\n    distribution: normal"), edited("[rt,", "[{use: rt, permutations: 1000},")} {
		got, err := loadText(t, text)
		if err != nil || got.Fingerprint() != want.Fingerprint() {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestOnly(t *testing.T) {
	for filters, want := range map[string]int{"experiment=6.1.1": 81, "experiment=6.1.1 n=5,10 p=3.0": 18, "blocks=2,3 distribution=Normal": 18, "test=urt": 27} {
		plan, err := Load("morris2007", Overrides{Only: strings.Fields(filters)})
		if err != nil || plan.Scenarios() != want {
			t.Errorf("%s: %v", filters, err)
		}
	}
	for filter, want := range map[string]string{"n": "KEY=VALUE", "nn=5": `did you mean "n"`, "n=7": "the study has: 5, 10"} {
		_, err := loadText(t, base, filter)
		testkit.Fails(t, err, want)
	}
}

func TestMorrisHasThePapersCellsAndItsNAs(t *testing.T) {
	plan, err := Load("morris2007", Overrides{})
	testkit.Check(t, err)
	keys := append([]string{"test"}, spelling.FixedColumns...)
	ours := map[string]bool{}
	printed := map[string]bool{}
	for site := range plan.Sites() {
		ours[site.Experiment.Name+rowset.Join(&study.Row{Site: site}, keys...)] = site.Cell.NA != ""
	}
	for _, record := range testkit.ReadCSV(t, "../configs/published/morris2007-rates.csv") {
		id := record["table"]
		for _, key := range keys {
			id += record[key] + "\x00"
		}
		printed[id] = record["rate"] == "NA"
	}
	if plan.Scenarios() != 2430 || !reflect.DeepEqual(ours, printed) {
		t.Errorf("%d scenarios, %d cells against %d printed", plan.Scenarios(), len(ours), len(printed))
	}
}

func TestSchemaAgreesWithTheLoader(t *testing.T) {
	text, err := Schema()
	testkit.Check(t, err)
	if string(text) != testkit.Read(t, "../configs/study.schema.json") {
		t.Error("configs/study.schema.json is out of date; run make generate")
	}
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	testkit.Check(t, err)
	compiler := jsonschema.NewCompiler()
	testkit.Check(t, compiler.AddResource("study.schema.json", document))
	schema, err := compiler.Compile("study.schema.json")
	testkit.Check(t, err)
	validate := func(plan string) error {
		var decoded any
		testkit.Check(t, yaml.Unmarshal([]byte(plan), &decoded))
		asJSON, err := json.Marshal(decoded)
		testkit.Check(t, err)
		instance, err := jsonschema.UnmarshalJSON(bytes.NewReader(asJSON))
		testkit.Check(t, err)
		return schema.Validate(instance)
	}
	for _, name := range Bundled() {
		plan, err := configs.Files.ReadFile(name + ".yaml")
		testkit.Check(t, err)
		loaded, err := Load(name, Overrides{})
		err = errors.Join(err, validate(string(plan)))
		measuresJohn := strings.HasPrefix(name, "recommendations") && len(loaded.Warnings) == 1 && strings.Contains(loaded.Warnings[0], "john")
		if err != nil || loaded.Warnings != nil && !measuresJohn || loaded.Name != name {
			t.Errorf("%s: %v %v", name, err, loaded.Warnings)
		}
	}
	testkit.Check(t, validate(testkit.Read(t, "../cmd/cli/starter.yaml")))
	for _, bad := range []string{edited("rho:", "rh:"), edited("clrt", "clrtt"), edited("p: 3", "p: 2.5"), edited("clrt", "{use: clrt, permutations: 9}"), base + "keep: all"} {
		if _, err := loadText(t, bad); err == nil || validate(bad) == nil {
			t.Errorf("accepted by the loader or the schema:\n%s", bad)
		}
	}
}

func FuzzStudy(f *testing.F) {
	f.Add([]byte(base))
	f.Add([]byte(testkit.Read(f, "../cmd/cli/starter.yaml")))
	f.Add([]byte("experiments: [{kind: example, data: [[1, 2], [3, 5]], estimators: [variance]}, {kind: average, of: '1', by: [n]}]"))
	f.Add([]byte("experiments: [{kind: feasible-range, truth: blocks, blocks: [1, 2], vary: rho, within: [0, 1], plot: {x: p}}]"))
	f.Fuzz(func(t *testing.T, text []byte) {
		top, err := (&source{path: "fuzz.yaml", bundled: true}).parse(text)
		if err == nil {
			_, err = build(top, nil)
		}
		if err != nil {
			testkit.Contains(t, err.Error(), ":")
		}
	})
}
