# Bash completion for syncproj. The program lists the candidates, so they are always those of its --help.
# shellcheck shell=bash

_syncproj() {
  local word before=()
  # Bash splits --name=value at the sign, and the program takes the same words without it.
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    [[ $word == = ]] || before+=("$word")
  done
  mapfile -t COMPREPLY < <("${1/#\~\//$HOME/}" --completions "${before[@]}" "$2" 2>/dev/null)
  if [[ ${COMPREPLY[0]:-} == "<file>" || $3 == *[\<\>] ]]; then
    COMPREPLY=()
    compopt -o default
  fi
}

complete -F _syncproj syncproj
