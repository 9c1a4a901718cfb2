// Lists the sections that hold every word of the query in the page's address.
/* global lunr, SEARCH_INDEX */
'use strict';

const RESULTS_MOST = 30;
const EXCERPT_LENGTH = 240;

/**
 * @param {Section[]} sections
 * @param {string} query
 * @returns {Section[]} the best first
 */
function search(sections, query) {
    const index = lunr((builder) => {
        builder.field('title', {boost: 10});
        builder.field('text');
        sections.forEach(({title, text}, id) => builder.add({id, title, text}));
    });
    const words = lunr.tokenizer(query).map(lunr.trimmer).filter(lunr.stopWordFilter);
    const required = {presence: lunr.Query.presence.REQUIRED};
    const hits = words.length ? index.query((terms) => terms.term(words, required)) : [];

    return hits.map((hit) => sections[Number(hit.ref)]);
}

/**
 * @param {Element} parent
 * @param {string} tag
 * @param {string} text
 * @returns {HTMLElement}
 */
function add(parent, tag, text) {
    const element = parent.appendChild(document.createElement(tag));

    element.textContent = text;
    return element;
}

/** @param {Section[]} all Each page, followed by each of its sections. */
function showResults(all) {
    const query = new URLSearchParams(location.search).get('q') || '';
    const results = /** @type {HTMLElement} */ (document.getElementById('results'));
    const box = /** @type {HTMLInputElement} */ (document.querySelector('input'));
    const found = search(all.filter((each) => each.location.includes('#')), query);

    box.value = query;
    add(results, 'p', `Sections with "${query}": ${found.length}`);
    for (const section of found.slice(0, RESULTS_MOST)) {
        const [file] = section.location.split('#');
        const page = all.find((each) => each.location === file) || section;
        const title = page.title === section.title ? page.title : `${page.title}: ${section.title}`;
        const place = section.text.toLowerCase().indexOf(query.toLowerCase());
        const start = Math.max(0, place - EXCERPT_LENGTH / 3);

        add(add(results, 'h3', ''), 'a', title).setAttribute('href', section.location);
        add(results, 'p', `…${section.text.slice(start, start + EXCERPT_LENGTH)}…`);
    }
}

showResults(SEARCH_INDEX.docs);
