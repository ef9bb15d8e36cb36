{#
    The `grain` columns are never null and no two rows share them, and no row makes one of the `rules` false.
    All of this is one test, because each dbt test adds time to every run. It returns the checks that failed.
#}
{% test is_sound(model, grain=[], rules=[]) %}

select null::varchar as broken where false

{% if grain %}
union all
select 'grain' from {{ model }}
group by {{ grain | join(', ') }}
having count(*) > 1 or {{ grain | join(' is null or ') }} is null
{% endif %}

{% for rule in rules %}
union all
select $${{ rule }}$$ from {{ model }} where not ({{ rule }})
{% endfor %}

{% endtest %}
