# shellcheck shell=bash
# The program lists its own subcommands and options. Where none fits, bash offers file names.
_ota_complete() {
    mapfile -t COMPREPLY < <(compgen -W "$("$1" --complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)" -- "$2")
}
complete -o default -F _ota_complete ota ota-server
