package zak

// Span is a range of bins that includes both ends.
type Span struct {
	Min int `json:"min"`
	Max int `json:"max"`
}

// Len returns the number of bins.
func (s Span) Len() int { return s.Max - s.Min + 1 }

// Region is a rectangle of delay and Doppler bins. An image of it is stored
// by rows: delay k and Doppler l are at (k−Delays.Min)·Dopplers.Len() + l−Dopplers.Min.
type Region struct {
	Delays   Span `json:"delays"`
	Dopplers Span `json:"dopplers"`
}

// Cells returns the number of cells.
func (r Region) Cells() int { return r.Delays.Len() * r.Dopplers.Len() }
