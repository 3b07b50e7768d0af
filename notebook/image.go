package notebook

import (
	"cmp"
	"fmt"
	"math"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/internal/blockkit/plot"
	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/zak"
)

// Image is the cross-ambiguity of one period. It shows as a range-velocity map.
type Image struct {
	// Frame counts periods from the start, and Time is in seconds.
	Frame int
	Time  float64
	// Delays and Dopplers are the first and last bins.
	Delays, Dopplers [2]int
	// Data holds a row for each delay, and in it a cell for each Doppler.
	Data []complex64
	// Title heads the picture.
	Title string

	// A block.Description, and the block.Image that holds the frame and the looks, whose types gophernotes could not read.
	desc, source interface{}
	found, truth Detections
}

// Images are the images of successive periods. They show as the last one.
type Images []Image

func imagesOf(t *tap) Images {
	r := t.desc.Region
	var desc any = t.desc // shared by all
	images := make(Images, len(t.images))
	for i, image := range t.images {
		images[i] = Image{
			Frame: int(image.Frame.Index), Time: image.Frame.Time.Seconds(), Data: image.Data,
			Delays: ends(r.Delays), Dopplers: ends(r.Dopplers),
			desc: desc, source: image,
		}
	}
	return images
}

func regionOf(m Image) zak.Region {
	return zak.Region{Delays: zak.Span{Min: m.Delays[0], Max: m.Delays[1]}, Dopplers: zak.Span{Min: m.Dopplers[0], Max: m.Dopplers[1]}}
}

// whole reports whether the data fits the bins, which a cell may have changed.
func (m Image) whole() bool {
	return regionOf(m).Validate() == nil && len(m.Data) == regionOf(m).Cells()
}

// At returns the cell at a delay and a Doppler bin, or zero outside the image.
func (m Image) At(delay, doppler int) complex64 {
	if !m.whole() {
		return 0
	}
	return zak.Image{Region: regionOf(m), Data: m.Data}.At(delay, doppler)
}

// Level returns the power of a cell in dB.
func (m Image) Level(delay, doppler int) float64 {
	return units.Decibels(cx.Abs2(m.At(delay, doppler)))
}

// Mark returns the image with rings on the detections of its frame, and crosses
// on the true targets. Either may be nil.
func (m Image) Mark(found, truth Detections) Image {
	m.found, m.truth = found.Frame(m.Frame), truth.Frame(m.Frame)
	return m
}

// heatmap returns the image with its axes, in bins where their scale is not known.
func heatmap(m Image) plot.Heatmap {
	d, _ := m.desc.(block.Description)
	source, _ := m.source.(block.Image)
	frame := source.Frame
	h := plot.Heatmap{
		Title: cmp.Or(m.Title, fmt.Sprintf("Frame %d", m.Frame)), Region: regionOf(m), Data: m.Data,
		DelayOrigin: frame.DelayOrigin, DopplerOrigin: frame.DopplerOrigin,
	}
	setup := d.SetupAt(frame)
	if setup.Bandwidth > 0 {
		h.RangeStep = setup.Range(1)
	}
	if setup.Validate() == nil {
		h.VelocityStep = setup.Velocity(1)
	}
	mark := func(s plot.Series, list Detections) {
		for _, d := range list {
			s.Add(d.DelayBin, d.DopplerBin)
		}
		if len(list) > 0 {
			h.Marks = append(h.Marks, s)
		}
	}
	mark(plot.Truth, m.truth)
	mark(plot.Detections, m.found)
	return h
}

// RangeCut plots the power against range, in the cells nearest to a Doppler
// bin as a [Detection] gives it.
func (m Image) RangeCut(dopplerBin float64) Plot {
	h := heatmap(m)
	doppler := int(math.Round(dopplerBin + h.DopplerOrigin))
	return m.cut(m.Delays, h.DelayOrigin, h.RangeStep, "Range (m)", "Delay (bins)", func(bin int) float64 { return m.Level(bin, doppler) })
}

// VelocityCut plots the power against velocity, in the cells nearest to a delay bin.
func (m Image) VelocityCut(delayBin float64) Plot {
	h := heatmap(m)
	delay := int(math.Round(delayBin + h.DelayOrigin))
	return m.cut(m.Dopplers, h.DopplerOrigin, h.VelocityStep, "Velocity (m/s)", "Doppler (bins)", func(bin int) float64 { return m.Level(delay, bin) })
}

func (m Image) cut(bins [2]int, origin, step float64, label, binLabel string, level func(bin int) float64) Plot {
	if step == 0 {
		step, label = 1, binLabel
	}
	var line Line
	for bin := bins[0]; bin <= bins[1] && m.whole(); bin++ {
		line.X, line.Y = append(line.X, (float64(bin)-origin)*step), append(line.Y, level(bin))
	}
	return Plot{XLabel: label, YLabel: "Power (dB)", Lines: []Line{line}}
}

// PNG draws the image. Where cells are too small to see, it shows the strongest.
func (m Image) PNG() []byte { return draw(heatmap(m)) }

func (m Image) String() string {
	return fmt.Sprintf("the image of frame %d, on %v", m.Frame, regionOf(m))
}

// Last returns the last image, or the zero Image if there is none.
func (s Images) Last() Image {
	if len(s) == 0 {
		return Image{}
	}
	return s[len(s)-1]
}

// PNG draws the last image.
func (s Images) PNG() []byte { return s.Last().PNG() }

func (s Images) String() string { return fmt.Sprintf("images: %d, on %v", len(s), regionOf(s.Last())) }
