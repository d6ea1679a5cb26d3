-- The headline figures, on Debian's word list (SCOWL, by Kevin Atkinson and others).
\ir helpers.psql
CREATE TABLE words (word text);
\copy words FROM '/usr/share/dict/american-english-insane'
CREATE INDEX words_kphf ON words USING kphf (word);
VACUUM ANALYZE words;
SELECT count(*) AS n FROM words \gset

SELECT cmp_ok(:n, '>', 600000, 'the whole list is loaded');
SELECT cmp_ok(pg_relation_size('words_kphf') / :n.0, '<=', 4.0, 'at most 4 bytes a row');
SELECT ok(function_bits_per_key BETWEEN 1.4427 AND 1.55, 'of which the function takes 1.55 bits')
FROM kphf_index_info('words_kphf');

SET enable_hashjoin = off;
SET enable_mergejoin = off;
SELECT is(count(*) FILTER (WHERE a.ctid = b.ctid), :n::bigint, 'every word is found'),
       is(count(*), :n::bigint, 'and nothing else')
FROM words AS a JOIN words AS b USING (word) \g (fieldsep='\n')
SELECT is(count(*), 0::bigint, 'no absent word is found')
FROM words AS a JOIN words AS b ON b.word = a.word || '#';

SELECT ok(pages_per_lookup('SELECT b.* FROM words AS a JOIN words AS b USING (word)')
          BETWEEN 1 AND 1.01, 'a hit reads one page');
SELECT ok(pages_per_lookup($$SELECT b.* FROM words AS a JOIN words AS b ON b.word = a.word || '#'$$)
          BETWEEN 1 AND 1.01, 'a miss reads one page');

CREATE TABLE function AS SELECT kphf_build(word) AS f FROM words;
SELECT is(ARRAY[count(DISTINCT number), min(number), max(number)], ARRAY[:n, 0, :n - 1]::bigint[],
          'kphf_build gives a bijection')
FROM function, words, kphf_lookup(f, word) AS number;
SELECT cmp_ok(8 * length(f::bytea) / :n.0, '<=', 1.56, 'in at most 1.56 bits a key') FROM function;
SELECT * FROM finish();
