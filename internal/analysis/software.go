package analysis

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
)

// Elsewhere is what other programs call a structure. A name is "" where the program has none such.
type Elsewhere struct {
	MMRM string `json:"mmrm"`
	NLME string `json:"nlme"`
	SAS  string `json:"sas"`  // TYPE= of PROC MIXED
	SPSS string `json:"spss"` // COVTYPE of MIXED
}

var elsewhere = map[string]Elsewhere{
	Unstructured:                      {"us", "corSymm with varIdent", "UN", "UN"},
	"compound-symmetry":               {"cs", "corCompSymm", "CS", "CS"},
	"heterogeneous-compound-symmetry": {"csh", "corCompSymm with varIdent", "CSH", "CSH"},
	"serial":                          {"ar1", "corAR1", "AR(1)", "AR1"},
	"heterogeneous-ar1":               {"ar1h", "corAR1 with varIdent", "ARH(1)", "ARH1"},
	"toeplitz":                        {"toep", "corARMA(p = %d)", "TOEP", "TP"},
	"heterogeneous-toeplitz":          {"toeph", "corARMA(p = %d) with varIdent", "TOEPH", "TPH"},
	"antedependence":                  {"adh", "", "ANTE(1)", "AD1"},
	"arma":                            {"", "corARMA(p = 1, q = 1)", "ARMA(1,1)", "ARMA11"},
	spatialPower:                      {"sp_exp", "corCAR1", "SP(POW)", "SP_POWER"},
	TypeH:                             {"", "", "HF", "HF"},
	"sphericity":                      {"", "gls with no correlation", "VC", "ID"},
	"diagonal":                        {"", "varIdent", "UN(1)", "DIAG"},
	"random-slope":                    {"", "lme with a random intercept and slope", "UN, for a random intercept and slope", "UN, likewise"},
	"separable":                       {"", "", "UN@UN", "UN_UN"},
}

// NamesOf returns what other programs call a structure of so many columns.
func NamesOf(name string, p int) Elsewhere {
	names := elsewhere[name]
	if name == "toeplitz" || name == "heterogeneous-toeplitz" { // an autoregression of the highest order
		names.NLME = fmt.Sprintf(names.NLME, p-1)
	}
	return names
}

// The order in nlme's name of a Toeplitz matrix is one less than the number of columns.
var autoregressiveOrder = regexp.MustCompile(`\(p=(\d+)\)`)

// squeezed returns a name in lower case, and without spaces.
func squeezed(name string) string { return strings.ToLower(strings.Join(strings.Fields(name), "")) }

// calledElsewhere returns the structure for which an answer prints that name, or "".
func calledElsewhere(word string) string {
	word = autoregressiveOrder.ReplaceAllLiteralString(squeezed(word), "(p=%d)")
	if word == squeezed(SphericityShown) {
		return Sphericity
	}
	for name, names := range elsewhere {
		printed := []string{names.MMRM, names.NLME, names.SAS, names.SPSS}
		if word != "" && slices.Contains(lists.Map(printed, squeezed), word) {
			return name
		}
	}
	return ""
}

// checkOrder refuses nlme's name for an autoregression that is no Toeplitz matrix of p columns.
func checkOrder(word string, p int) error {
	order := autoregressiveOrder.FindStringSubmatch(squeezed(word))
	if order == nil || order[1] == strconv.Itoa(p-1) {
		return nil
	}
	return fmt.Errorf("--structure: of the autoregressions, covlab fits that of order 1, which is ar1, "+
		"and for %d columns that of order %d, which is toeplitz; name one of those", p, p-1)
}
