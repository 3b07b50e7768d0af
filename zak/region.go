package zak

import "fmt"

// MaxCells is the limit on the cells of a region, and so on the size of an image.
const MaxCells = 1 << 26

// maxBin is the limit on the distance of a region's ends from zero.
const maxBin = 1<<30 - 1

// Point is a delay and a Doppler, in bins.
type Point struct {
	Delay   int `json:"delay"`
	Doppler int `json:"doppler"`
}

func (p Point) String() string { return fmt.Sprintf("(%d, %d)", p.Delay, p.Doppler) }

// Span is a range of bins that includes both ends.
type Span struct {
	Min int `json:"min"`
	Max int `json:"max"`
}

// Len returns the number of bins.
func (s Span) Len() int { return s.Max - s.Min + 1 }

// Contains reports whether the bin lies in the span.
func (s Span) Contains(bin int) bool { return s.Min <= bin && bin <= s.Max }

func (s Span) String() string { return fmt.Sprintf("[%d, %d]", s.Min, s.Max) }

func (s Span) validate(axis string) error {
	if s.Min > s.Max {
		return fmt.Errorf("%s %v: the lower end comes first; write %v", axis, s, Span{s.Max, s.Min})
	}
	if s.Min < -maxBin || s.Max > maxBin {
		return fmt.Errorf("%s %v reach past the limit of ±%d bins", axis, s, maxBin)
	}
	return nil
}

// Region is a rectangle of delay and Doppler bins. An image of it is stored
// by rows: delay k and Doppler l are at (k−Delays.Min)·Dopplers.Len() + l−Dopplers.Min.
type Region struct {
	Delays   Span `json:"delays"`
	Dopplers Span `json:"dopplers"`
}

// Cells returns the number of cells.
func (r Region) Cells() int { return r.Delays.Len() * r.Dopplers.Len() }

// Contains reports whether the point lies in the region.
func (r Region) Contains(p Point) bool {
	return r.Delays.Contains(p.Delay) && r.Dopplers.Contains(p.Doppler)
}

// Index returns the place of a cell in an image of the region, which must contain it.
func (r Region) Index(delay, doppler int) int {
	return (delay-r.Delays.Min)*r.Dopplers.Len() + doppler - r.Dopplers.Min
}

// Point returns the cell at a place in an image of the region. It undoes Index.
func (r Region) Point(index int) Point {
	width := r.Dopplers.Len()
	return Point{r.Delays.Min + index/width, r.Dopplers.Min + index%width}
}

// Validate reports whether each span's ends are in order and the region is within MaxCells.
func (r Region) Validate() error {
	if err := r.Delays.validate("delays"); err != nil {
		return err
	}
	if err := r.Dopplers.validate("dopplers"); err != nil {
		return err
	}
	if r.Delays.Len() > MaxCells/r.Dopplers.Len() {
		return fmt.Errorf("an image of %d delays by %d Dopplers is over the limit of %d cells; narrow the region",
			r.Delays.Len(), r.Dopplers.Len(), MaxCells)
	}
	return nil
}

func (r Region) String() string { return fmt.Sprintf("%v × %v", r.Delays, r.Dopplers) }

// Image is a cross-ambiguity function on a region, stored as Region describes.
type Image struct {
	Region Region
	Data   []complex64
}

// At returns the cell at a delay and a Doppler, or zero outside the region.
func (m Image) At(delay, doppler int) complex64 {
	if !m.Region.Contains(Point{delay, doppler}) {
		return 0
	}
	return m.Data[m.Region.Index(delay, doppler)]
}
