package targets

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/internal/blockkit/builtin"
	"github.com/zakradar/zakradar/internal/blockkit/looks"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/zak"
)

func init() {
	builtin.Add(block.Define[detector]("detector", `
Finds the targets in each image, between bins.

It estimates the noise, sets the threshold from pfa, and then fits and subtracts each target's point response, which it
knows from the stream's description or from the reference that the image was made with. So a target is reported once, and its sidelobes and ghosts are not. Results do not
depend on the input's level. Frames are independent, and run on all cores, in order.

With several channels or transmitters it tests the power of them all together, and gives each target's azimuth and, with
polarizations, its scattering matrix. See docs/antennas.md.

An image with a NaN or an infinity gives no detections, and is counted. A run that finds nothing says how high the noise
floor and the threshold were. See docs/detection.md.`))
}

type detector struct {
	In  block.In[block.Image]       `port:"in"`
	Out block.Out[block.Detections] `port:"out"`

	PFA        float64 `param:"pfa,live" default:"1e-6" range:"(0, 0.1]" doc:"The probability of a false alarm, for each image cell."`
	CFAR       string  `param:"cfar" default:"global" choices:"global,ca,os" doc:"How noise is estimated: from the whole image and any row or column that is higher, or for an uneven background from a ring around each cell, by its mean (ca) or its upper quartile (os)."`
	Guard      int     `param:"guard" default:"2" range:"[0, 64]" doc:"For ca and os, the cells between a cell and its ring, on each side."`
	Training   int     `param:"training" default:"6" range:"[1, 64]" doc:"For ca and os, the ring's thickness in cells."`
	Subtract   bool    `param:"subtract" default:"true" doc:"Whether to subtract each target. If not, every peak above the threshold is reported, sidelobes too."`
	Mismatch   float64 `param:"mismatch" default:"0.2" range:"[0, 1]" doc:"The largest error in the point response to allow for, as a share of a target's amplitude. 0 trusts the model wholly."`
	MaxTargets int     `param:"max_targets" range:"[0, 4096]" doc:"Bounds the detections, and so the work, in a frame. By default 256 more than twice the false alarms to expect."`

	imaging radar.Imaging
}

func (b *detector) config() radar.DetectorConfig {
	return radar.DetectorConfig{
		PFA: b.PFA, CFAR: radar.CFAR(b.CFAR), Guard: b.Guard, Training: b.Training, Subtract: b.Subtract,
		Mismatch: b.Mismatch, MaxTargets: b.MaxTargets, ClutterFiltered: b.In.Desc().Extra[clutterKey] != "",
	}
}

func (b *detector) Configure(s block.Setup) (err error) {
	if b.imaging, err = imagingOf(b.In.Desc()); err != nil {
		return err
	}
	warnOfArray(s, b.In.Desc(), b.imaging.Array)
	im := b.imaging
	im.Margin = im.UsualMargin()
	return b.config().Validate(im.Imaged())
}

func (b *detector) Run(ctx block.Context) error {
	tally := tally{ctx: ctx, desc: b.In.Desc()}
	err := runFrames(b.In, b.Out, func() (func(*block.Detections, block.Image) error, error) {
		desc := b.In.Desc()
		reader, detector := looks.Reader{Desc: desc}, follower[*radar.Detector]{
			imaging: b.imaging, library: desc.Library,
			create: func(im radar.Imaging) (*radar.Detector, error) { return radar.NewDetector(im, b.config()) },
		}
		var all []radar.Look
		return func(out *block.Detections, image block.Image) error {
			from, margin, own := reader.Read(image)
			d, err := detector.follow(image.Frame, margin)
			if err == nil {
				err = d.SetPFA(b.PFA)
			}
			if err == nil && b.imaging.Array != nil && image.Frame.Carrier > 0 {
				err = d.SetWavelength(desc.SetupAt(image.Frame).Wavelength())
			}
			if err != nil {
				return err
			}
			all = all[:0]
			for _, look := range from {
				if desc.Integrated == 0 { // a block on the way may have moved the origin
					look.Frame = image.Frame
				}
				all = append(all, lookOf(look))
			}
			if pairs := looks.Pairs(desc); !own && pairs > 1 {
				all[0].Summed = max(desc.Integrated, 1) * pairs
				tally.lostPhases()
			} else if !own {
				all[0].Summed = desc.Integrated
			}
			report, err := d.DetectLooks(all...)
			if errors.Is(err, radar.ErrNotFinite) {
				ctx.Count("frames skipped for NaN or Inf", 1)
				report.Noise, report.Threshold, err = math.NaN(), math.NaN(), nil
			}
			out.Frame, out.Noise, out.Threshold, out.List = image.Frame, report.Noise, report.Threshold, out.List[:0]
			for _, found := range report.Detections {
				out.List = append(out.List, physical(desc, image.Frame, found))
			}
			tally.add(report)
			return err
		}, nil
	})
	if err == nil {
		tally.explain(b.PFA)
	}
	return err
}

// tally keeps what a run that found nothing has to say.
type tally struct {
	ctx               block.Context
	desc              block.Description
	mu                sync.Mutex
	frames, found     int64
	noise, threshold  float64 // sums over the frames
	warned, ambiguous bool
	summed            sync.Once
}

// lostPhases counts a frame that has only the summed power of its channels.
func (t *tally) lostPhases() {
	t.ctx.Count("frames without their channels' phases", 1)
	t.summed.Do(func() {
		t.ctx.Logger().Warn("a frame holds only the summed power of its channels, so its targets have no azimuth or scattering matrix, " +
			"and their sidelobes are not subtracted; a block on the way has changed its cells, or an integrator could not keep them all")
	})
}

func (t *tally) add(r radar.Report) {
	if math.IsNaN(r.Noise) {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.frames, t.found = t.frames+1, t.found+int64(len(r.Detections))
	t.noise, t.threshold = t.noise+r.Noise, t.threshold+r.Threshold
	if r.Ambiguity != (zak.Point{}) && !t.ambiguous {
		t.ambiguous = true
		t.warnOfAmbiguity(r.Ambiguity)
	}
	if r.Full {
		t.ctx.Count("frames cut short at max_targets", 1)
		if !t.warned {
			t.warned = true
			t.ctx.Logger().Warn("a frame has more peaks than max_targets allows, so only the strongest are reported; " +
				"check the waveform, or try a clutter_filter, cfar: os or a higher max_targets")
		}
	}
}

// warnOfAmbiguity warns unless the waveform has a lattice, which cross_ambiguity has checked against the region.
func (t *tally) warnOfAmbiguity(shift zak.Point) {
	if w := looks.Imaging(t.desc).Waveform; w != nil {
		if _, err := w.Lattice(t.desc.Grid); err == nil {
			return
		}
	}
	t.ctx.Logger().Warn(fmt.Sprintf("this waveform is ambiguous: it cannot tell a target from one %v bins away in delay and Doppler, "+
		"so each is reported at one of its places; narrow the region, or send another waveform", shift))
}

func (t *tally) explain(pfa float64) {
	switch n := float64(t.frames); {
	case t.found > 0 || t.frames == 0:
	case t.noise == 0:
		t.ctx.Logger().Warn("no targets: every image was zero, so the noise floor and the threshold are zero too")
	default:
		level := func(power float64) []byte { return appendFixed(nil, 0, units.Decibels(power), 1) }
		t.ctx.Logger().Warn(fmt.Sprintf("no targets: the noise floor is %s dB and the threshold %s dB, which is %s dB above it for pfa %g",
			level(t.noise/n), level(t.threshold/n), level(t.threshold/t.noise), pfa))
	}
}
