<?xml version='1.0' encoding='UTF-8'?>
<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#">
  <Layout>
    <Page ID="page" PHYSICAL_IMG_NR="1" WIDTH="1100" HEIGHT="820">
      <PrintSpace>
        <TextBlock ID="text">
          <TextLine HPOS="79" VPOS="87" WIDTH="854" HEIGHT="41">
            <String CONTENT="The ferry at Quarry Bridge had not run for six years when the river"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="137" WIDTH="805" HEIGHT="41">
            <String CONTENT="board asked for its books. They were kept in a zinc box behind the"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="187" WIDTH="816" HEIGHT="41">
            <String CONTENT="boiler, forty volumes in all, and the damp had joined many of them"/>
          </TextLine>
          <TextLine HPOS="79" VPOS="236" WIDTH="832" HEIGHT="42">
            <String CONTENT="at the edges. Nobody knew what they held. The first keeper wrote a"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="287" WIDTH="804" HEIGHT="41">
            <String CONTENT="large, slow hand and put down everything: the height of the water,"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="337" WIDTH="801" HEIGHT="40">
            <String CONTENT="the quarter of the wind, the number of sheep, and the price of rope."/>
          </TextLine>
          <TextLine HPOS="79" VPOS="383" WIDTH="913" HEIGHT="45">
            <String CONTENT="In May of 1843 he carried 260 people, 75 horses and a dozen geese."/>
          </TextLine>
          <TextLine HPOS="79" VPOS="437" WIDTH="794" HEIGHT="41">
            <String CONTENT="He was paid in coin, in eggs, and just once in a very bad fiddle."/>
          </TextLine>
          <TextLine HPOS="79" VPOS="487" WIDTH="843" HEIGHT="41">
            <String CONTENT="The second keeper was quicker and less exact. She gave the weather"/>
          </TextLine>
          <TextLine HPOS="79" VPOS="537" WIDTH="833" HEIGHT="41">
            <String CONTENT="one word a day, and for a whole February that word was grey. But"/>
          </TextLine>
          <TextLine HPOS="78" VPOS="588" WIDTH="792" HEIGHT="40">
            <String CONTENT="she liked to know why people crossed, and she always asked them."/>
          </TextLine>
          <TextLine HPOS="79" VPOS="638" WIDTH="830" HEIGHT="40">
            <String CONTENT="A judge went over to buy a cow. A boy went over to see the judge."/>
          </TextLine>
          <TextLine HPOS="79" VPOS="687" WIDTH="806" HEIGHT="41">
            <String CONTENT="Two sisters crossed every market day for nine years, and never sat"/>
          </TextLine>
        </TextBlock>
      </PrintSpace>
    </Page>
  </Layout>
</alto>
