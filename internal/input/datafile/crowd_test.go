package datafile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/testkit"
)

// genes returns a file of 24 samples, whose columns have their own levels and spreads.
func genes(p int, seed uint64, value func(level float64, random *rand.Rand) float64) (lines []string) {
	random := rand.New(rand.NewPCG(seed, 16))
	lines = make([]string, 25)
	for i := range lines {
		lines[i] = fmt.Sprint("S", i)
	}
	for j := range p {
		lines[0] += fmt.Sprintf(",%c%c%c%d", 'A'+j%26, 'Q'+j/26%10, 'A'+j/260, random.IntN(9))
		level := math.Exp(2 + 1.5*random.NormFloat64())
		for i := 1; i < len(lines); i++ {
			lines[i] += fmt.Sprintf(",%.4g", value(level, random))
		}
	}
	return lines
}

func count(level float64, random *rand.Rand) float64 {
	return distuv.Poisson{Lambda: level * distuv.Gamma{Alpha: 3, Beta: 3, Src: random}.Rand(), Src: random}.Rand()
}

func intensity(level float64, random *rand.Rand) float64 {
	return math.Log(level) + random.NormFloat64()*math.Pow(level, -0.4)
}

func TestEveryGeneIsTested(t *testing.T) {
	const p = 600
	logCount := func(level float64, random *rand.Rand) float64 { return math.Log2(1 + count(level, random)) }
	for kind, value := range []func(float64, *rand.Rand) float64{count, logCount, intensity} {
		for seed := range uint64(3) {
			text := strings.Join(genes(p, seed, value), "\n")
			data, err := Parse("genes.csv", []byte(text), layout.Options{Question: layout.Question{ComparesVariances: true}})
			testkit.Check(t, err)
			if len(data.Columns) != p {
				t.Errorf("kind %d, seed %d: %v", kind, seed, data.LeftOut)
			}
		}
	}
}

func TestACodeBesideGenesIsStillFound(t *testing.T) {
	lines := genes(200, 1, intensity)
	lines[0] += ",lot"
	for i := 1; i < len(lines); i++ {
		lines[i] += fmt.Sprint(",", i%2)
	}
	data, err := Parse("genes.csv", []byte(strings.Join(lines, "\n")), layout.Options{})
	testkit.Check(t, err)
	testkit.Contains(t, strings.Join(data.LeftOut, ""), `"lot" was left out: it is a code`)

	for _, i := range []int{3, 9} {
		cells := strings.Split(lines[i], ",")
		cells[70+i] = "999"
		lines[i] = strings.Join(cells, ",")
	}
	_, err = Parse("genes.csv", []byte(strings.Join(lines, "\n")), layout.Options{})
	testkit.Fails(t, err, "999 may be a code for missing")
}

func TestAGeneThatEndsInIDIsNoIdentifier(t *testing.T) {
	lines := genes(200, 1, count)
	names := strings.Split(lines[0], ",")
	names[100] = "PPID"
	lines[0] = strings.Join(names, ",")
	data, err := Parse("genes.csv", []byte(strings.Join(lines, "\n")), layout.Options{})
	testkit.Check(t, err)
	if len(data.Columns) != 200 {
		t.Error(data.LeftOut)
	}
}
