interface Word {
  readonly name: string;
  readonly description: string;
}

interface Flag extends Word {
  readonly takesValue: boolean;
  /** None means any value, for which file names are offered. */
  readonly choices: readonly string[];
}

/** A subcommand, or with an empty name `nomos` itself. */
export interface Completable {
  readonly name: string;
  readonly words: readonly Word[];
  readonly flags: readonly Flag[];
}

type Commands = readonly Completable[];

const namesOf = (words: readonly Word[]): string => words.map(({ name }) => name).join(' ');
const subcommandsOf = (commands: Commands): string[] => commands.map(({ name }) => name).filter(Boolean);
const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** The branches of a `case "$command:$previous"`, one for each flag that takes a value. */
function valueCases(commands: Commands, offer: (choices: readonly string[]) => string): string[] {
  return commands.flatMap(({ name, flags }) =>
    flags
      .filter(({ takesValue }) => takesValue)
      .map((flag) => `${name}:${flag.name}) ${offer(flag.choices)} ;;`),
  );
}

function bash(commands: Commands): string {
  const values = valueCases(commands, (choices) => `offers='${choices.join(' ')}'`);
  const others = commands.map(
    ({ name, words, flags }) => `${name}:*) offers='${namesOf(words)}' flags='${namesOf(flags)}' ;;`,
  );
  return `_nomos() {
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD-1]} command= offers= flags= word
  # Bash makes three words of --flag=value.
  if [[ $current == = ]]; then current=; elif [[ $previous == = ]]; then previous=\${COMP_WORDS[COMP_CWORD-2]}; fi
  for word in "\${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    case $word in ${subcommandsOf(commands).join('|')}) command=$word; break ;; esac
  done
  case $command:$previous in
    ${[...values, ...others].join('\n    ')}
  esac
  if [[ $current == -* ]]; then offers=$flags; fi
  COMPREPLY=($(compgen -W "$offers" -- "$current"))
}
complete -o default -F _nomos nomos
`;
}

function zsh(commands: Commands): string {
  const described = (words: readonly Word[]): string =>
    words.map(({ name, description }) => quoted(description ? `${name}:${description}` : name)).join(' ');
  const values = valueCases(commands, (choices) => `offers=(${choices.join(' ')})`);
  const others = commands.map(
    ({ name, words, flags }) => `${name}:*) offers=(${described(words)}) flags=(${described(flags)}) ;;`,
  );
  return `#compdef nomos
_nomos() {
  local previous=\${words[CURRENT-1]} command= word
  local -a offers flags
  if [[ $PREFIX == --*=* ]]; then previous=\${PREFIX%%=*}; compset -P 1 '*='; fi
  for word in \${words[2,CURRENT-1]}; do
    case $word in ${subcommandsOf(commands).join('|')}) command=$word; break ;; esac
  done
  case \${command}:$previous in
    ${[...values, ...others].join('\n    ')}
  esac
  if [[ $PREFIX == -* ]]; then offers=("\${flags[@]}"); fi
  if (( $#offers )); then _describe nomos offers; else _files; fi
}
if [[ $funcstack[1] == _nomos ]]; then _nomos "$@"; else compdef _nomos nomos; fi
`;
}

function fish(commands: Commands): string {
  const entries = commands.flatMap(({ name, words, flags }) => {
    const start = `complete -c nomos -n '${name ? `__fish_seen_subcommand_from ${name}` : '__fish_use_subcommand'}'`;
    const value = ({ takesValue, choices }: Flag): string =>
      choices.length > 0 ? ` -x -a '${choices.join(' ')}'` : takesValue ? ' -r' : '';
    return [
      ...words.map((word) => `${start} -f -a ${word.name} -d ${quoted(word.description)}\n`),
      ...flags.map(
        (flag) => `${start} -l ${flag.name.slice(2)}${value(flag)} -d ${quoted(flag.description)}\n`,
      ),
    ];
  });
  return entries.join('');
}

function powershell(commands: Commands): string {
  const entries = commands.flatMap(({ name, words, flags }) => [
    `'${name}:' = '${namesOf([...words, ...flags])}'`,
    ...flags
      .filter(({ takesValue }) => takesValue)
      .map((flag) => `'${name}:${flag.name}' = '${flag.choices.join(' ')}'`),
  ]);
  return `Register-ArgumentCompleter -Native -CommandName nomos -ScriptBlock {
  param($current, $line, $cursor)
  $offers = @{
    ${entries.join('\n    ')}
  }
  $before = @($line.CommandElements | Where-Object { $_.Extent.EndOffset -lt $cursor } | ForEach-Object { "$_" })
  $command = $before | Where-Object { $offers.ContainsKey($_ + ':') } | Select-Object -First 1
  $key = "$($command):$($before[-1])"
  if (-not $offers.ContainsKey($key)) { $key = "$($command):" }
  $offers[$key] -split ' ' | Where-Object { $_ -and $_.StartsWith($current) }
}
`;
}

export const SCRIPTS = { bash, zsh, fish, powershell };
export type Shell = keyof typeof SCRIPTS;
