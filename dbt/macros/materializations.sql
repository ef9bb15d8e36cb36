{#
    A build works on a private copy of the last warehouse, so it needs none of the backups and renames with which
    dbt's own materializations guard readers. `lake.changes` says from which time on each source differs from that copy.
#}

{% materialization plain_view, adapter='duckdb' %}
    {% call statement('main', auto_begin=false) %}
        create or replace view {{ this }} as ({{ sql }})
    {% endcall %}
    {{ return({'relations': []}) }}
{% endmaterialization %}


{#
    Left as it is if no source behind it has changed. With `meta.redo_by`, only the rows from the earliest change on
    are replaced, by that column. `meta.reaches_to` names the end of what a row rests on, where that may be later.
#}
{% materialization kept_table, adapter='duckdb' %}
    {% set redo_by, reaches_to = config.meta_get('redo_by'), config.meta_get('reaches_to') %}
    {% call statement('changes', fetch_result=true, auto_begin=false) %}
        select case
            when not exists (from lake.kept where name = '{{ this.identifier }}') then '-infinity'
            else min(since)::varchar
        end
        from lake.changes where source in ('{{ sources_behind(model.unique_id) | unique | join("', '") }}')
    {% endcall %}
    {% set since = load_result('changes').data[0][0] %}
    {% call statement('main', auto_begin=false) %}
        {% if since == 'infinity' %}
            select 'unchanged'
        {% elif since == '-infinity' or not redo_by %}
            create or replace table {{ this }} as ({{ sql }})
        {% else %}
            set variable redone_from = least(
                timestamp '{{ since }}'
                {% if reaches_to %}, (select min({{ redo_by }}) from {{ this }} where {{ reaches_to }} >= '{{ since }}'){% endif %}
            );
            delete from {{ this }} where {{ redo_by }} >= {{ redone_from() }};
            insert into {{ this }} by name from ({{ sql }}) where {{ redo_by }} >= {{ redone_from() }};
            reset variable redone_from
        {% endif %}
    {% endcall %}
    {{ return({'relations': []}) }}
{% endmaterialization %}


{% macro sources_behind(node_id) %}
    {% set found, waiting = [], [node_id] %}
    {# The list grows while it is walked. #}
    {% for id in waiting %}
        {% if id in graph.sources %}
            {% do found.append(graph.sources[id].name) %}
        {% else %}
            {% do waiting.extend(graph.nodes[id].depends_on.nodes | reject('in', waiting) | list) %}
        {% endif %}
    {% endfor %}
    {{ return(found) }}
{% endmacro %}
