package jupyter

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"unicode/utf8"

	"github.com/zakradar/zakradar/notebook/kernel/internal/cell"
)

// answerControl returns the reply to a request that need not wait for a cell,
// or nil if it has none.
func (k *kernel) answerControl(r *request) object {
	switch r.kind {
	case "kernel_info_request":
		return object{
			"status": "ok", "protocol_version": protocolVersion, "implementation": "zakradar", "implementation_version": k.version,
			"banner": "Go with zakradar " + k.version, "help_links": []object{},
			"language_info": object{"name": "go", "version": runtime.Version(), "mimetype": "text/x-go", "file_extension": ".go"},
		}
	case "interrupt_request":
		// By signal, since that is also what stops a flowgraph of package notebook.
		self, err := os.FindProcess(os.Getpid())
		if err == nil {
			err = self.Signal(os.Interrupt)
		}
		if err != nil {
			return failure(err)
		}
		return object{"status": "ok"}
	case "shutdown_request":
		return object{"status": "ok", "restart": r.content.Restart}
	}
	return nil
}

func (k *kernel) answerShell(r *request) object {
	// The cursor counts code points.
	code := []rune(r.content.Code)
	cursor := max(0, min(r.content.Cursor, len(code)))
	before, after := string(code[:cursor]), string(code[cursor:])
	switch r.kind {
	case "execute_request":
		if k.aborting {
			return object{"status": "aborted", "execution_count": k.count}
		}
		return k.execute(r)
	case "complete_request":
		matches, partial := k.session.Complete(before)
		return object{
			"status": "ok", "matches": append([]string{}, matches...), "metadata": object{},
			"cursor_start": cursor - utf8.RuneCountInString(partial), "cursor_end": cursor,
		}
	case "inspect_request":
		text := k.session.Inspect(before, after)
		return object{"status": "ok", "found": text != "", "data": object{"text/plain": text}, "metadata": object{}}
	case "is_complete_request":
		if cell.Unfinished(r.content.Code) {
			return object{"status": "incomplete", "indent": "\t"}
		}
		return object{"status": "complete"}
	case "history_request":
		return object{"status": "ok", "history": []string{}}
	case "comm_info_request":
		return object{"status": "ok", "comms": object{}}
	}
	return k.answerControl(r)
}

func (k *kernel) execute(r *request) object {
	isSet := func(option *bool) bool { return !r.content.Silent && (option == nil || *option) }
	tell := func(kind string, content object) {
		if !r.content.Silent {
			k.publish(r, kind, content)
		}
	}
	if isSet(r.content.StoreHistory) {
		k.count++
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	k.interrupt.Store(&cancel)
	k.printing.Store(r)
	tell("execute_input", object{"code": r.content.Code, "execution_count": k.count})

	shown, err := k.session.Run(ctx, r.content.Code)
	k.stdout.flush()
	k.stderr.flush()
	if err != nil {
		reply := failure(err)
		tell("error", object{"ename": reply["ename"], "evalue": reply["evalue"], "traceback": reply["traceback"]})
		reply["execution_count"], k.aborting = k.count, isSet(r.content.StopOnError)
		return reply
	}
	for i, bundle := range shown {
		if i < len(shown)-1 {
			tell("display_data", object{"data": bundle, "metadata": object{}})
		} else {
			tell("execute_result", object{"data": bundle, "metadata": object{}, "execution_count": k.count})
		}
	}
	return object{"status": "ok", "execution_count": k.count, "user_expressions": object{}, "payload": []object{}}
}

func failure(err error) object {
	e, ok := errors.AsType[*cell.Error](err)
	if !ok {
		e = &cell.Error{Kind: "error", Message: err.Error()}
	}
	traceback := []string{e.Kind + ": " + e.Message}
	if e.Line > 0 {
		traceback = append(traceback, fmt.Sprintf("  line %d: %s", e.Line, e.Text))
	}
	return object{"status": "error", "ename": e.Kind, "evalue": e.Message, "traceback": traceback}
}
