package when

import (
	"regexp"
	"slices"
	"strings"
)

// The words here are a convenience. A label in another language is ordered by its
// number, or by the file's rows, or the reader stops.

// phase is a stage of a study. The stages are in order.
type phase int

const (
	screening phase = iota
	before
	during // also a label with only an amount, such as Week 4
	after
	atEnd
	followUp
)

var phaseWords = [...][]string{
	screening: strings.Fields("screening screen"),
	before:    strings.Fields("baseline base bl pre before start initial basal inicial inicio ausgangswert basis vor vorher prä pré avant antes prima voor"),
	during:    strings.Fields("mid middle during interim während pendant durante"),
	after:     strings.Fields("post after nach nachher après después depois dopo"),
	atEnd:     strings.Fields("end final endpoint endline eot ende fin"),
	followUp:  strings.Fields("followup fu katamnese suivi seguimiento"),
}

// events are what pre, mid and post are written together with.
var events = strings.Fields("test op dose treatment intervention training")

func phaseOf(word string) (phase, bool) {
	for _, event := range events {
		word = strings.TrimSuffix(word, event)
	}
	at := slices.IndexFunc(phaseWords[:], func(words []string) bool { return slices.Contains(words, word) })
	return phase(at), at >= 0
}

const (
	minute = 1.0 / 60
	day    = 24.0
	year   = 365.25 * day
	month  = year / 12
)

// hoursIn gives each unit's length. A lone m is settled by the units beside it.
var hoursIn = func() map[string]float64 {
	lengths := map[string]float64{}
	for hours, words := range map[float64]string{
		minute / 60: "s sec secs second seconds",
		minute:      "min mins minute minutes minuten minuto minutos",
		1:           "h hr hrs hour hours stunde stunden heure heures hora horas ora ore uur",
		day:         "d day days tag tage jour jours día días dia dias giorno giorni dag dagen",
		7 * day:     "w wk wks week weeks woche wochen semaine semaines semana semanas settimana settimane weken",
		month:       "m mo mos month months monat monate mois mes mês meses mese mesi maand maanden",
		year:        "y yr yrs year years jahr jahre an ans año años ano anos anno anni jaar",
	} {
		for _, word := range strings.Fields(words) {
			lengths[word] = hours
		}
	}
	return lengths
}()

// occasions name a time without measuring it.
var occasions = strings.Fields("time timepoint visit wave session occasion zeit zeitpunkt temps tiempo tempo tijd")

var monthNames = [12]string{
	"january januar jänner janvier janv enero ene gennaio gen janeiro januari",
	"february februar février févr fevrier febrero febbraio fevereiro fev februari",
	"march märz mär mrz mars marzo março maart",
	"april avril avr abril abr aprile",
	"may mai mayo maggio mag maio mei",
	"june juni juin junio giugno giu junho",
	"july juli juillet juil julio luglio lug julho",
	"august août aout agosto ago augustus",
	"september sept septembre septiembre settembre setembro",
	"october oktober okt octobre octubre ottobre ott outubro",
	"november novembre noviembre novembro",
	"december dezember dez décembre déc decembre diciembre dic dicembre dezembro",
}

// monthOf returns a month's number, or 0.
func monthOf(word string) int {
	for i, names := range monthNames {
		if word == names[:3] || slices.Contains(strings.Fields(names), word) {
			return i + 1
		}
	}
	return 0
}

var (
	letters        = regexp.MustCompile(`\pL+`)
	followUpSpelt  = regexp.MustCompile(`follow[ _.-]up`)
	wordsInOneWord = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
)

func wordsOf(label string) []string {
	label = strings.ToLower(wordsInOneWord.ReplaceAllString(label, "$1 $2"))
	return letters.FindAllString(followUpSpelt.ReplaceAllString(label, "followup"), -1)
}
