// What theme/results.js uses of the two scripts that search.html loads before it.

interface Section {
    location: string;
    title: string;
    text: string;
}

declare const SEARCH_INDEX: {docs: Section[]};

declare function lunr(fill: (builder: lunr.Builder) => void): lunr.Index;

declare namespace lunr {
    interface Token {
        str: string;
    }
    interface Builder {
        field(name: string, options?: {boost: number}): void;
        add(entry: object): void;
    }
    interface Index {
        query(fill: (query: Query) => void): {ref: string}[];
    }
    class Query {
        static presence: {REQUIRED: number};
        term(words: Token[], options: {presence: number}): Query;
    }
    function tokenizer(text: string): Token[];
    function trimmer(token: Token): Token;
    function stopWordFilter(token: Token): Token | undefined;
}
