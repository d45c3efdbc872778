package covtest

func (d Design) advised() ([]string, string) { return nil, "" }
func (d Design) trust(string) string         { return "" }
