// Package detect finds the point targets in delay-Doppler images.
//
// The method is CLEAN with the refitting of RELAX. Each peak that stands out of the noise map becomes
// an echo, which is fitted with its neighbours by least squares and subtracted whole; all echoes
// are then fitted again, and the noise is measured anew on what is left.
//
// Several images of the same targets, called looks, are tested on the mean of their power. An
// echo has a gain of its own in each. A period has a look for each pair of a transmitter and a
// receiver, and those share the echo's place.
package detect

import (
	"errors"
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
	"github.com/zakradar/zakradar/radar/internal/array"
	"github.com/zakradar/zakradar/radar/internal/response"
	"github.com/zakradar/zakradar/zak"
)

// MaxTargets is the limit on Config.MaxTargets.
const MaxTargets = 4096

// ErrNotFinite is the error for an image with a NaN or an infinity in it.
var ErrNotFinite = errors.New("the image holds a NaN or an infinity")

// Config holds valid settings. Those of radar.DetectorConfig mean the same here.
type Config struct {
	// Imaging's region has a margin round Asked, in which targets are subtracted but not reported.
	Imaging response.Config
	Asked   zak.Region
	Burst   bool
	// Migration is the drift that a Doppler bin implies, in delay bins a period.
	Migration float64
	// Receivers and Transmitters hold one element or more each.
	Receivers, Transmitters []array.Element

	PFA float64
	// Training is zero for the noise map, or else the thickness of a ring of training cells.
	Guard, Training int
	Ordered         bool
	Subtract        bool
	Mismatch        float64
	MaxTargets      int
}

// Look is one image of the targets.
type Look struct {
	Cells []complex64
	// Reference is what it was imaged against, or nil for the model's waveform.
	Reference []complex64
	// Delay and Doppler are those of its origin.
	Delay, Doppler float64
	// Notch is the order of the notch at the origin's Doppler.
	Notch int
	// Summed is zero for a complex image. Otherwise the cells are real: the root of the mean
	// power of that many images. Nothing can be subtracted from those.
	Summed int
}

// Detector finds targets. It serves one goroutine.
type Detector struct {
	Config
	// Model is that of the transmitter in use.
	Model  *response.Model
	Finder *array.Finder

	models    []*response.Model // one for each transmitter
	pairs     int               // the looks of one period
	channels  channels
	crosstalk crosstalk
	reading   reading

	looks    []Look
	residual [][]complex64 // of each look: its flat image, less the echoes
	noise    noiseMap
	changed  bool // whether residual has, since the noise was measured
	lobes    *response.Lobes
	subtract bool
	searched zak.Region // where peaks are taken from
	pinned   bool       // whether Dopplers stay on the grid

	echoes []component
	full   bool

	group   group
	fitter  periodFitter
	peaks   []peak
	bar     float32 // the power under which no cell is listed as a peak
	shifts  []zak.Point
	spare   [][]complex64 // a copy of residual, while a doubtful fit is tried
	patches []complex64   // see record
	strokes []response.Echo
	targets []target
	shapes  [2]shape // of the direct path, and of another target
	found   []Detection
}

// New returns a detector. Its models have no waveform yet.
func New(c Config) *Detector {
	d := &Detector{Config: c, Finder: array.NewFinder(array.New(c.Receivers, c.Transmitters)), pairs: len(c.Receivers) * len(c.Transmitters)}
	for range c.Transmitters {
		d.models = append(d.models, response.New(c.Imaging))
	}
	d.Model = d.models[0]
	d.fitter.init(d.models, len(c.Receivers), &d.noise)
	d.noise = newNoiseMap(c, d.Model)
	return d
}

// SetWaveforms sets what each transmitter sends.
func (d *Detector) SetWaveforms(waveforms ...zak.Waveform) (err error) {
	for i, w := range waveforms {
		if err := d.models[i].SetWaveform(w); err != nil {
			return err
		}
	}
	if len(waveforms) > 1 {
		d.crosstalk.Crosstalk, err = response.NewCrosstalk(d.models, waveforms)
	}
	return err
}

// Detect finds the targets in a summed look, or in the looks of whole periods, which are in order
// of period, transmitter and receiver. The report's list is valid until the next call.
func (d *Detector) Detect(looks []Look) (Report, error) {
	d.looks, d.subtract = looks, d.Subtract && looks[0].Summed == 0
	scale, energy, err := d.load()
	if err != nil || energy == 0 {
		return Report{}, err
	}
	ambiguity := d.survey()
	d.noise.start(d.residual, d.lobes, max(len(looks), looks[0].Summed), d.PFA, energy)
	d.channels.start(len(d.Receivers))
	d.crosstalk.start()
	d.search()
	return Report{
		Detections: d.list(scale), Noise: d.noise.level * scale * scale, Threshold: d.noise.threshold * scale * scale,
		Full: d.full, Ambiguity: ambiguity,
	}, nil
}

// use points the model at a look. The looks of a period have the reference of the first.
func (d *Detector) use(look int) {
	if d.pairs > 1 {
		d.Model, look = d.models[d.transmitter(look)], look-look%d.pairs
	}
	if x := d.looks[look].Reference; len(x) > 0 {
		d.Model.SetReference(x)
	}
}

// transmitter returns that of a look.
func (d *Detector) transmitter(look int) int { return look % d.pairs / len(d.Receivers) }

// measure takes out the crosstalk, evens out the channels, and measures the noise on what is left.
func (d *Detector) measure() {
	d.subtractCrosstalk(drawFloor * d.noise.level)
	d.balance()
	d.noise.measure(len(d.echoes))
	d.changed = false
}

// load fills residual with the flat images over scale, which keeps every power that matters
// within float32. It also returns their mean energy.
func (d *Detector) load() (scale, energy float64, err error) {
	d.residual, _ = stream.Extend(d.residual[:0], len(d.looks))
	for i, look := range d.looks {
		d.residual[i] = append(d.residual[i][:0], look.Cells...)
	}
	if scale, energy, err = d.scale(); scale == 0 {
		return 0, 0, err
	}
	notch := 0
	for _, look := range d.looks {
		notch = max(notch, look.Notch)
	}
	if d.use(0); len(d.looks[0].Reference) > 0 {
		d.Model.Survey()
	}
	for _, m := range d.models {
		m.Notch.Set(notch, d.looks[0].Doppler)
	}
	for i, flat := range d.residual {
		for j := 0; scale != 1 && j < len(flat); j++ {
			flat[j] = complex(float32(float64(real(flat[j]))/scale), float32(float64(imag(flat[j]))/scale))
		}
		if d.use(i); d.looks[i].Summed == 0 {
			d.Model.Plane.Flatten(flat, flat)
			d.removeStatic(i)
		}
	}
	return scale, energy, nil
}

func (d *Detector) scale() (scale, energy float64, err error) {
	for _, cells := range d.residual {
		energy += simd.Energy(cells) / float64(len(d.looks))
	}
	if energy > 1e-16 && energy < 1e30 {
		return 1, energy, nil
	}
	energy = 0
	for _, look := range d.looks {
		if !simd.Finite(look.Cells) || !simd.Finite(look.Reference) {
			return 0, 0, ErrNotFinite
		}
		for _, v := range look.Cells {
			power := cx.Abs2(complex128(v))
			scale, energy = max(scale, power), energy+power/float64(len(d.looks))
		}
	}
	return math.Sqrt(scale), energy / scale, nil
}

// survey learns what the waveform can tell apart. It returns the shortest shift between two
// places of the asked region that look alike, or zero if there are none.
func (d *Detector) survey() (ambiguity zak.Point) {
	d.use(0)
	d.lobes, d.searched = d.Model.Lobes(), d.Imaging.Region
	for _, m := range d.models[1:] {
		if d.lobes.Thumbtack() { // sidelobes of any waveform show in the mean power
			d.lobes = m.Lobes()
		}
	}
	// A peak in the margin may then be the twin of a target that was asked for.
	if _, ambiguous := d.lobes.Ambiguity(d.searched.Delays.Len()-1, d.searched.Dopplers.Len()-1); ambiguous {
		d.searched = d.Asked
	}
	// One Doppler bin asks for a range profile. Under a sweep, any Doppler that was
	// fitted to it would only move the target along the ridge.
	shift, alike := d.lobes.Ambiguity(d.lobes.Border().Delay, d.lobes.Border().Doppler)
	d.pinned = alike && shift.Doppler != 0 && d.Imaging.Region.Dopplers.Len() == 1
	ambiguity, _ = d.lobes.Ambiguity(d.Asked.Delays.Len()-1, d.Asked.Dopplers.Len()-1)
	return ambiguity
}
