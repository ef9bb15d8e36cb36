{#
    dbt builds into a new, private file, so it needs none of the backups and renames with which its own
    materializations guard readers.
#}

{% materialization plain_view, adapter='duckdb' %}
    {{ return(create_plainly('view')) }}
{% endmaterialization %}


{% materialization plain_table, adapter='duckdb' %}
    {{ return(create_plainly('table')) }}
{% endmaterialization %}


{% macro create_plainly(kind) %}
    {% call statement('main', auto_begin=false) %}
        create or replace {{ kind }} {{ this }} as ({{ sql }})
    {% endcall %}
    {{ return({'relations': []}) }}
{% endmacro %}
