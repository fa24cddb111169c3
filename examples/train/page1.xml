<?xml version='1.0' encoding='UTF-8'?>
<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#">
  <Layout>
    <Page ID="page" PHYSICAL_IMG_NR="1" WIDTH="1100" HEIGHT="820">
      <PrintSpace>
        <TextBlock ID="text">
          <TextLine HPOS="80" VPOS="80" WIDTH="863" HEIGHT="36">
            <String CONTENT="The ferry at Quarry Bridge had not run for six years when the river"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="130" WIDTH="858" HEIGHT="36">
            <String CONTENT="board asked for its books. They were kept in a zinc box behind the"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="180" WIDTH="868" HEIGHT="36">
            <String CONTENT="boiler, forty volumes in all, and the damp had joined many of them"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="230" WIDTH="874" HEIGHT="36">
            <String CONTENT="at the edges. Nobody knew what they held. The first keeper wrote a"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="280" WIDTH="863" HEIGHT="36">
            <String CONTENT="large, slow hand and put down everything: the height of the water,"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="330" WIDTH="877" HEIGHT="36">
            <String CONTENT="the quarter of the wind, the number of sheep, and the price of rope."/>
          </TextLine>
          <TextLine HPOS="80" VPOS="380" WIDTH="848" HEIGHT="36">
            <String CONTENT="In May of 1843 he carried 260 people, 75 horses and a dozen geese."/>
          </TextLine>
          <TextLine HPOS="80" VPOS="430" WIDTH="804" HEIGHT="36">
            <String CONTENT="He was paid in coin, in eggs, and just once in a very bad fiddle."/>
          </TextLine>
          <TextLine HPOS="80" VPOS="481" WIDTH="865" HEIGHT="35">
            <String CONTENT="The second keeper was quicker and less exact. She gave the weather"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="530" WIDTH="854" HEIGHT="36">
            <String CONTENT="one word a day, and for a whole February that word was grey. But"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="581" WIDTH="850" HEIGHT="35">
            <String CONTENT="she liked to know why people crossed, and she always asked them."/>
          </TextLine>
          <TextLine HPOS="79" VPOS="631" WIDTH="855" HEIGHT="35">
            <String CONTENT="A judge went over to buy a cow. A boy went over to see the judge."/>
          </TextLine>
          <TextLine HPOS="80" VPOS="680" WIDTH="836" HEIGHT="36">
            <String CONTENT="Two sisters crossed every market day for nine years, and never sat"/>
          </TextLine>
        </TextBlock>
      </PrintSpace>
    </Page>
  </Layout>
</alto>
