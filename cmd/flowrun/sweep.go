package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/zakradar/zakradar/internal/app/sweep"
)

func init() { commands = append(commands, sweepCommand) }

// sweepFlags are the flags of sweep that are not part of its request.
type sweepFlags struct {
	tableFlags
	set          *[]string
	jobs, shards int
	shard        string
	slurm        bool
	sbatch       []string
}

func sweepCommand(a *app) *cobra.Command {
	var r sweep.Request
	var f sweepFlags
	cmd := &cobra.Command{
		Use:   "sweep FILE",
		Short: "Run a flowgraph over a grid of values and many trials, and score it",
		Long: `Sweep runs a flowgraph at every combination of the varied values, several times each with new seeds, and
writes a row of its scorer's results for each, with 95 % confidence intervals, and a plot.

Finished trials are kept in a folder beside the table, so the same command resumes after Ctrl-C or a kill,
and a higher --trials adds to them. The table is the same for any number of jobs or shards.`,
		Example: `  flowrun sweep radar.yaml --vary snr=8:14:2 --trials 20 -o pd.csv
  flowrun sweep radar.yaml --vary 'world.targets[0].snr_db=10,20' --draw 'world.targets[0].delay_bin=5:15'
  flowrun sweep replay.yaml --vary 'source.path=recordings/*' -o replay.csv
  flowrun sweep noise.yaml --trials 100000 -o pfa.csv --slurm --shards 100 --sbatch=--time=2:00:00`,
		Args:              oneArgument("a flowgraph file"),
		ValidArgsFunction: cobra.FixedCompletions([]string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE: func(cmd *cobra.Command, args []string) error {
			r.File = args[0]
			return a.sweep(cmd.Context(), r, f)
		},
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&r.Vary, "vary", nil, "vary anything that --set can, as `name=values`: first:last:step, a,b,c or a pattern of files (repeatable)")
	flags.StringArrayVar(&r.Draw, "draw", nil, "draw a value anew in each trial, uniformly, as `name=low:high` (repeatable)")
	flags.Int64Var(&r.Trials, "trials", 1, "the number of runs at each point")
	flags.IntVarP(&f.jobs, "jobs", "j", 0, "trials to run at once (default: one a core)")
	flags.StringVar(&f.shard, "shard", "", "run only part `I/N` of the trials; flowrun sweep merge joins the parts")
	flags.BoolVar(&f.slurm, "slurm", false, "run the trials as a Slurm job array, follow it, and resubmit what is lost")
	flags.IntVar(&f.shards, "shards", 16, "with --slurm, the number of tasks")
	flags.StringArrayVar(&f.sbatch, "sbatch", nil, "with --slurm, an `option` for sbatch, such as --sbatch=--partition=short (repeatable)")
	f.set = addSetFlag(cmd)
	f.add(cmd)
	cmd.AddCommand(mergeCommand(a))
	return cmd
}

func (f sweepFlags) check() (shard sweep.Shard, err error) {
	const maxJobs, maxShards = 4096, 1 << 20
	switch {
	case f.jobs < 0 || f.jobs > maxJobs:
		err = fmt.Errorf("--jobs is %d; give 1 to %d", f.jobs, maxJobs)
	case f.shards < 1 || f.shards > maxShards:
		err = fmt.Errorf("--shards is %d; give 1 to %d", f.shards, maxShards)
	case f.slurm && f.shard != "":
		err = errors.New("--slurm runs every shard; leave out --shard")
	case !f.slurm && len(f.sbatch) > 0:
		err = errors.New("--sbatch needs --slurm")
	case f.output == "-" && (f.slurm || f.shard != ""):
		err = errors.New("shards keep their trials beside the table; name it with -o")
	case f.shard != "":
		return sweep.ParseShard(f.shard)
	}
	return shard, err
}

// plan checks a sweep, and takes in its earlier trials.
func (a *app) plan(r sweep.Request, f sweepFlags, shard sweep.Shard) (s *sweep.Sweep, err error) {
	if r.Options, err = a.optionsForFile(*f.set); err != nil {
		return nil, err
	}
	if r.Text, err = sweep.ReadFlowgraph(r.File); err != nil {
		return nil, err
	}
	if f.output != "-" {
		r.Output = f.output
	}
	r.Options.Dir, r.Version, r.Warn = filepath.Dir(r.File), version(), a.console.Println
	r.Command = slices.Concat([]string{"flowrun", "run", asArgument(r.File)}, a.plugins.args())
	if s, err = sweep.New(r); err != nil {
		return nil, err
	}
	return s, cmp.Or(s.Protect(f.output), s.Protect(f.plotPath()), f.tableFlags.check(), s.Resume(shard))
}

// asArgument keeps a file's name from being taken for a flag or a command.
func asArgument(file string) string {
	if strings.HasPrefix(file, "-") || file == "merge" {
		return "./" + file
	}
	return file
}

func (a *app) sweep(ctx context.Context, r sweep.Request, f sweepFlags) error {
	shard, err := f.check()
	if err != nil {
		return usageError{err}
	}
	cluster := sweep.Slurm{Shards: f.shards, Options: f.sbatch, Note: a.note}
	if f.slurm {
		cluster.Task, err = a.task(r, f)
		if err = cmp.Or(err, cluster.Check()); err != nil {
			return usageError{err}
		}
	}
	s, err := a.plan(r, f, shard)
	if err != nil {
		return usageError{err}
	}
	if !f.slurm { // whose nodes have memory of their own
		if f.jobs, err = a.jobsThatFit(s.Memory, f.jobs); err != nil {
			return err
		}
	}
	if err := f.probe(); err != nil {
		return err
	}
	if done, _, all := s.Counts(); done > 0 {
		a.note(fmt.Sprintf("resuming: %d of %d trials are done", done, all))
	}

	started, stop := time.Now(), a.showProgress(s.Progress)
	if f.slurm {
		err = cluster.Run(ctx, s)
		a.tellFailures(s.Results)
	} else {
		err = s.Run(ctx, shard, f.jobs)
	}
	stop()
	outcome, next := "done", ""
	if shard.Count == 0 {
		err = errors.Join(err, a.publish(s.Table(), f.tableFlags))
	} else {
		next = "; when every shard has ended, run flowrun sweep merge " + f.output
	}
	if err != nil {
		return err
	}
	if ctx.Err() != nil {
		if outcome = "interrupted"; f.output != "-" {
			next = "; the same command resumes"
		}
	}
	done, _, all := s.Counts()
	a.note(fmt.Sprintf("%s: %d of %d trials, after %v%s", outcome, done, all, time.Since(started).Round(10*time.Millisecond), next))
	return s.Err()
}

// task returns the command line of a Slurm task.
func (a *app) task(r sweep.Request, f sweepFlags) ([]string, error) {
	program, err := os.Executable()
	words := []string{program, "sweep", asArgument(r.File), "--output=" + f.output, fmt.Sprint("--trials=", r.Trials), fmt.Sprint("--jobs=", f.jobs)}
	if a.anySize {
		words = append(words, "--no-memory-check")
	}
	for i, values := range [][]string{r.Vary, r.Draw, *f.set} {
		for _, value := range values {
			words = append(words, []string{"--vary=", "--draw=", "--set="}[i]+value)
		}
	}
	return append(words, a.plugins.args()...), err
}

// showProgress shows a line until stop is called: in place on a terminal, and in a log at growing intervals.
func (a *app) showProgress(line func() string) (stop func()) {
	done, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		if !a.quiet {
			a.console.FollowOrLog(line, done)
		}
	}()
	return func() {
		close(done)
		<-stopped
	}
}
