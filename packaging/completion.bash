# shellcheck shell=bash
# bash completion for smrstress, which itself knows what may come next.
_smrstress() {
  local line=${COMP_LINE:0:COMP_POINT} words word
  read -ra words <<<"$line"
  [[ $line == *[[:space:]] ]] && words+=('')
  word=${words[-1]}
  mapfile -t COMPREPLY < <("${1/#\~\//$HOME/}" --complete "${words[@]:1}" 2>/dev/null)
  # bash replaces only what follows the last : or =, which it passes as $2.
  COMPREPLY=("${COMPREPLY[@]#"${word%"$2"}"}")
  if [[ ${COMPREPLY[0]:-} == *= ]]; then
    compopt -o nospace 2>/dev/null
  elif [[ ${words[1]} == run && ${#words[@]} -gt 2 && ${words[-2]} != --* && ${#COMPREPLY[@]} -gt 0 ]]; then
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -X '!*.json' -- "$2")
  fi
  return 0
}
complete -o default -F _smrstress smrstress
