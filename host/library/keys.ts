// The keys that a literal list of formulas gives, worked out by the compiler as the parser does it. What the compiler
// cannot know, such as a list in a `string`, may have any key.
import type { WrittenList } from "../settings/formulas/lists.js";
import type { OutputsByName } from "../settings/generated/catalogue.js";

export type FormulaList = WrittenList;

type Trim<Text> = Text extends ` ${infer Rest}` ? Trim<Rest> : Text extends `${infer Rest} ` ? Trim<Rest> : Text;
type Without<Text, Char extends string, Done extends string = ""> = Text extends `${infer Head}${Char}${infer Rest}`
  ? Without<Rest, Char, `${Done}${Head}`>
  : `${Done}${Text & string}`;
type Count<Text, Char extends string, Found extends 0[] = []> = Text extends `${string}${Char}${infer Rest}`
  ? Count<Rest, Char, [...Found, 0]>
  : Found["length"];
type IsBalanced<Text> = Count<Text, "("> extends Count<Text, ")"> ? true : false;

/** The text in lower case, with spaces only around `and`, `or` and `not`. */
type Compact<Text> = Text extends `${infer Left} and ${infer Right}`
  ? `${Compact<Left>} and ${Compact<Right>}`
  : Text extends `${infer Left} or ${infer Right}`
    ? `${Compact<Left>} or ${Compact<Right>}`
    : Text extends `${infer Left}not ${infer Right}`
      ? `${Without<Left, " ">}not ${Compact<Right>}`
      : Without<Text, " ">;

/** What follows the parenthesis that closes `Open`. */
type AfterCall<Text, Open extends string = "("> = Text extends `${infer Head})${infer Rest}`
  ? IsBalanced<`${Open}${Head})`> extends true
    ? Rest
    : AfterCall<Rest, `${Open}${Head})`>
  : ".";
type MakesOneValue = `${string}${"." | "+" | "-" | "*" | "/" | "<" | ">" | "=" | " "}${string}`;

/** The outputs of a compact formula, if it has several. */
type Outputs<Formula> = Formula extends `${infer Name extends keyof OutputsByName}(${infer Rest}`
  ? AfterCall<Rest> extends MakesOneValue
    ? never
    : OutputsByName[Name]
  : Formula extends keyof OutputsByName & ("pivots" | "heikinashi")
    ? OutputsByName[Formula]
    : never;

type WithOutputs<Key, Formula> = Formula extends string
  ? string extends Formula
    ? (Key & string) | `${Key & string}.${string}`
    : [Outputs<Compact<Lowercase<Formula>>>] extends [never]
      ? Key
      : `${Key & string}.${Outputs<Compact<Lowercase<Formula>>>}`
  : never;

type Named<Heading, Formula> = WithOutputs<Trim<Heading extends `${infer Name}@${string}` ? Name : Heading>, Formula>;
type NoArguments = "obv" | "ad" | "bop" | "trange" | "pivots" | "heikinashi";
type Unnamed<Text extends string> = WithOutputs<
  | Trim<Text>
  | Compact<Lowercase<Text>>
  | (Compact<Lowercase<Text>> extends NoArguments ? `${Compact<Lowercase<Text>>}()` : never),
  Text
>;

type OfEntry<Text extends string> = Text extends `${infer Heading}=${infer Formula}`
  ? Heading extends `${string}${"<" | ">" | "!"}`
    ? Unnamed<Text>
    : Formula extends `=${string}`
      ? Unnamed<Text>
      : Named<Heading, Formula>
  : Trim<Text> extends ""
    ? never
    : Unnamed<Text>;

/** Cuts at the commas outside parentheses. A very long list would end the compiler's patience, so it may have any key. */
type OfText<Text, Open extends string = "", Found = never, Steps extends 0[] = []> = Steps["length"] extends 300
  ? string
  : Text extends `${infer Head},${infer Rest}`
    ? IsBalanced<`${Open}${Head}`> extends true
      ? OfText<Rest, "", Found | OfEntry<`${Open}${Head}`>, [...Steps, 0]>
      : OfText<Rest, `${Open}${Head},`, Found, [...Steps, 0]>
    : Found | OfEntry<`${Open}${Text & string}`>;

/** True of `string`, and of a pattern such as `sma(${number})`. */
type IsOpen<Text extends string> = Record<never, never> extends Record<Text, 0> ? true : false;

type OfString<Text> = Text extends string
  ? IsOpen<Text> extends true
    ? string
    : Text extends `${string}${"#" | "\n" | "\t"}${string}`
      ? string
      : OfText<Text>
  : never;

export type KeysOf<List> = List extends string
  ? OfString<List>
  : List extends readonly (infer Item)[]
    ? OfString<Item>
    : List extends object
      ? string extends keyof List
        ? string
        : { [Name in keyof List]: Named<Name, List[Name]> }[keyof List]
      : never;

declare const anyList: unique symbol;

/** The shared key lets a variable that holds one engine take another, whatever their indicators. */
export type IndicatorValues<Key> = string extends Key
  ? Readonly<Record<string, number | undefined>>
  : { readonly [Each in (Key & string) | typeof anyList]?: Each extends string ? number : never };
